from bug_corpus import moves_frames
from harness import (CLOISTER, ROOT, TestCase, build, build_native, cloister, execute,
                     fresh_folder, line_of, run, succeed, with_report)
from core.permcheck.engines import Answers, InEnclave, InProgram, package

NEED_FRAMES_OFF_THE_STACK = (
    "after_return", "the_program_outlives_a_long_overflow", "more_frames_than_the_pool_holds",
    "aligned_frames_are_used_again", "jumps_give_their_frames_back", "a_jump_that_is_not_seen",
    "a_fibers_stack_is_a_variable_of_its_scheduler")


class CompiledAnswers(Answers):
    compiler = "gcc"

    def test_variables(self):
        found = self.check_file("core/permcheck/variables.c")
        self.assertIn("offset 40, past the end of the global table",
                      found["global_array"]["detail"])

    def test_frames(self):
        left_out = () if moves_frames(self.compiler) else NEED_FRAMES_OFF_THE_STACK
        found = self.check_file("core/permcheck/frames.c", left_out)
        for name, words, owner in (
                ("after_return", "offset 8 in the variable counters of 20 bytes", "let_escape"),
                ("after_scope", "offset 4 in the variable inner of 16 bytes", "after_scope"),
                ("past_an_alloca", "variable-length array of 13 bytes", "past_an_alloca")):
            if name in left_out:
                continue
            self.assertIn(words, found[name]["detail"])
            self.assertEqual(found[name]["allocated"][0]["function"], owner)

    def test_annotations_for_asan(self):
        found = self.check_file("core/permcheck/annotated.c")
        self.assertEqual(found["poison_is_exact"]["set"][0]["line"],
                         line_of("core/permcheck/annotated.c", "the poisoning"))


class GccEnclave(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access"]


class GccEnclaveOptimised(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access", "-O2", "--heap=1M:64M"]


class ClangEnclave(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access", "--compiler=clang"]
    compiler = "clang"


class ClangEnclaveOptimised(CompiledAnswers, InEnclave, TestCase):
    build_flags = ["--check=access", "--compiler=clang", "-O2"]
    compiler = "clang"


class Program(CompiledAnswers, InProgram, TestCase):
    build_flags = ["-O2", *package("cloister-permcheck-gcc")]

    def test_the_heap_of_a_program_at_a_fixed_address_is_closed(self):
        program = build_native("core/permcheck/room.c", "-w", "-no-pie", *self.build_flags)
        self.only_finding(with_report("exec", "--", program, "a_far_miss"), "overflow")

    def test_alone_it_prints_its_findings(self):
        result = execute(build_native("core/permcheck/rules.c", "-w", *self.build_flags),
                         "read_only")
        self.assertRegex(result.stderr, "cloister: write of 1 byte at .* read-only")


class ClangProgram(CompiledAnswers, InProgram, TestCase):
    build_flags = ["-O1", *package("cloister-permcheck-clang")]
    compiler = "clang"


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
