from harness import (CLOISTER, ROOT, TestCase, build, build_native, cloister, execute,
                     fresh_folder, run, succeed)
from core.permcheck.engines import Answers, InEnclave, InProgram, package


class CompiledAnswers(Answers):
    def test_variables(self):
        found = self.check_file("core/permcheck/variables.c")
        self.assertIn("offset 40, past the end of the global table",
                      found["global_array"]["detail"])


class GccEnclave(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access"]


class GccEnclaveOptimised(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access", "-O2", "--heap=1M:64M"]


class ClangEnclave(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access", "--compiler=clang"]


class ClangEnclaveOptimised(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access", "--compiler=clang", "-O2"]


class Program(CompiledAnswers, InProgram, TestCase):
    build_flags = ["-O2", *package("cloister-permcheck-gcc")]

    def test_an_exception_from_the_shared_library_leaves_no_guards(self):
        program = fresh_folder() / "program"
        source = (
            "#include <cstring>\n#include <locale>\n"
            'void raise() { char a[99]; strcpy(a, "none"); std::locale wrong(a); }'
            "void use(int n) { char a[3000]; memset(a, 0, sizeof a - n); }"
            "void deep(int n) { char a[40]; memset(a, 0, n); n ? deep(n - 1) : raise(); }"
            "int main(int n, char **) { try { deep(5); } catch (...) { use(n); n--; } return n; }")
        succeed("c++", "-xc++", "-", "-xnone", *self.build_flags[1:], "-o", program, input=source)
        result = execute(program)
        self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_alone_it_prints_its_findings(self):
        result = execute(build_native("core/permcheck/rules.c", "-w", *self.build_flags),
                         "read_only")
        self.assertRegex(result.stderr, "cloister: write of 1 byte at .* read-only")


class Others(TestCase):
    def test_running_out_of_shadow_memory_is_said_and_checking_goes_on(self):
        result = run(build("core/permcheck/exhaust.c", "--check=access", "--heap=1M"))
        self.only_finding(result, "invalid-write")
        self.assertIn("out of shadow memory", result.stderr)
        self.assertIn("out of shadow memory", result.report["warnings"][0])

    def test_compiled_out_the_code_is_as_if_never_annotated(self):
        source = ("#include <cloister/permcheck.h>\nint f(int *p) { %s return *p; }")
        marks = ("PC_WRITES_METADATA; PC_TOUCHES_STATES(0, PC_IN(1)); PC_SHADOW_FREE(p, 4);"
                 "pc_init_map(0); pc_set_range(0, p, 4, 0);")

        def code(body, *flags):
            return succeed("cc", "-O2", "-S", f"-I{ROOT}/include", *flags, "-xc", "-", "-o-",
                           input=source % body)
        self.assertEqual(code(marks, "-DPC_DISABLE"), code("", "-DPC_DISABLE"))
        self.assertNotEqual(code(marks), code(""))

    def test_with_no_engine_annotations_do_nothing(self):
        self.assert_clean(run(build("core/permcheck/rules.c", "-w"), "--", "barriers_nest"))
        self.assert_refused(run("--check=access", build("core/permcheck/rules.c", "-w")), "rebuild")

    def test_a_module_is_checked_and_its_guards_go_with_it(self):
        folder = fresh_folder()
        (folder / "m.c").write_text("int row[3]; int get(int i) { return row[i]; }")
        (folder / "a.c").write_text(
            '#include <dlfcn.h>\nint main(void) { for (int i = 2; i < 4; i++) {'
            'void *m = dlopen("./m.so", RTLD_NOW);'
            '((int (*)(int))dlsym(m, "get"))(i); dlclose(m); } }'
        )
        succeed(CLOISTER, "cc", "--check=access", "--module", "m.c", "-o", "m.so", cwd=folder)
        found = self.only_finding(run("--check=access", "a.c", cwd=folder), "overflow")
        self.assertEqual(found["stack"][0]["function"], "get")

    def test_a_saved_report_prints_the_same(self):
        path = fresh_folder() / "report.json"
        enclave = build("core/permcheck/rules.c", "-w", "--check=access")
        text = cloister("run", "--json", path, enclave, "--", "typestates").stderr
        self.assertIn("is young in map 0, and may not become dead", text)
        self.assertIn("that state was set here", cloister("report", path).stderr)
