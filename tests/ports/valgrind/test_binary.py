import re

from harness import (BUILD, CLOISTER, ROOT, TestCase, build, build_native, cloister, execute,
                     fresh_folder, functions, run, succeed, with_report)
from core.permcheck.engines import Answers, InEnclave, InProgram

BINARY = "--check=binary"


class BinaryAnswers(Answers):
    run_flags = [BINARY]

    def test_what_no_compiler_sees(self):
        stack = self.check_file("ports/valgrind/machine.c")["generated_code_overflows"]["stack"]
        self.assertEqual(functions(stack)[:2], ["generated store", "generated_code_overflows"])

    def test_its_shortcuts_change_nothing(self):
        self.check_file("ports/valgrind/shortcuts.c")


class Enclave(BinaryAnswers, InEnclave, TestCase):
    build_flags = ["--compiler=clang", "-O2", "--heap=1M:64M"]


class Program(BinaryAnswers, InProgram, TestCase):
    build_flags = ["-O2", f"-I{ROOT}/include"]


class Others(TestCase):
    def test_an_overflow_inside_a_prebuilt_archive(self):
        folder = fresh_folder()
        (folder / "a.c").write_text(
            "#include <stdlib.h>\n#include <zlib.h>\nint main(int count, char **words) {"
            "Bytef *b = calloc(1, 99); adler32(1, b, 98 + count); free(b); }")
        succeed("cc", "a.c", "-l:libz.a", "-o", "a", cwd=folder)
        for command, *words in ("run", "a.c", "-lz", "--"), ("exec", "--", "./a"):
            self.assert_clean(with_report(command, BINARY, *words, cwd=folder))
            found = self.only_finding(with_report(command, BINARY, *words, "x", cwd=folder),
                                      "overflow")
            self.assertRegex(functions(found["stack"])[0], "^adler32")

    def test_modules_and_faults_that_resume(self):
        folder = fresh_folder()
        (folder / "m.c").write_text("int get(char *p, int i) { return p[i]; }")
        (folder / "a.c").write_text(
            '#include <dlfcn.h>\n#include <stdlib.h>\nint main(void) { char *p = malloc(3);'
            'for (int i = 2; i < 4; i++) { void *m = dlopen("./m.so", RTLD_NOW);'
            '((int (*)(char *, int))dlsym(m, "get"))(p, i); dlclose(m); } free(p); }')
        succeed(CLOISTER, "cc", "--module", "m.c", "-o", "m.so", cwd=folder)
        found = self.only_finding(run(BINARY, "a.c", cwd=folder), "overflow")
        self.assertEqual(functions(found["stack"]), ["get", "main"])
        self.assert_clean(run(BINARY, build("core/permcheck/heap.c", "-w"), "--heap=1M:64M",
                              "--stack=16k:1M", "--", "threads_that_churn_are_silent",
                              env={"CLOISTER_ENCLU": "trap"}))

    def test_leaks_crashes_and_the_status_come_through(self):
        folder = fresh_folder()
        for body, kinds, status in (("return 7;", [], 7), ("malloc(5); return 0;", ["leak"], 23),
                                    ("return *(volatile int *)8;", ["crash"], 23)):
            (folder / "a.c").write_text(f"#include <stdlib.h>\nint main(void) {{ {body} }}")
            succeed("cc", "-w", "-fno-builtin", "a.c", "-o", "a", cwd=folder)
            for words in ("run", "a.c", "-w", "-fno-builtin"), ("exec", "--", "./a"):
                result = with_report(words[0], BINARY, *words[1:], cwd=folder)
                self.assertEqual(([each["kind"] for each in result.findings], result.returncode),
                                 (kinds, status), result.stderr)

    def test_real_programs_are_silent(self):
        for words in (["sqlite3", ":memory:", "select upper('a') like '%A', printf('%5s', 1);"], [
                "/usr/bin/python3", "-c", "import json, re; print(json.dumps('é'.encode().hex()))"],
                      ["sh", "-c", "ls -l /usr | sort | grep -i bin"]):
            # Before 3.10, Python's own allocator reads outside blocks on purpose.
            result = with_report("exec", BINARY, "--", *words, env={"PYTHONMALLOC": "malloc"})
            self.assertEqual([each for each in result.findings if each["kind"] != "leak"], [])
            self.assertEqual(result.stdout, succeed(*words))

    def test_this_valgrind_takes_checks_as_machine_code(self):
        tool = "../" * 10 + str(BUILD / "lib/cloister/permcheck")
        said = execute("valgrind", f"--tool={tool}", "--stats=yes", "/bin/true").stderr
        own, fallen_back = re.search(r"(\d+) blocks have checks of .* and (\d+)", said).groups()
        self.assertGreater(int(own), 100 * (int(fallen_back) + 1))

    def test_a_fault_in_a_bulk_operation_can_be_resumed(self):
        program = build_native("ports/valgrind/guard_region.c", "-O2")
        if execute(program, "a_repeat").returncode == 77:
            self.skipTest("guard regions need Linux 6.13")
        for scenario in "a_repeat", "a_move_that_overlaps":
            self.assert_clean(with_report("exec", BINARY, "--", program, scenario))

    def test_what_cannot_be_checked_is_said(self):
        self.assert_refused(cloister("exec", BINARY, "--", "/bin/true", env={"PATH": "/nowhere"}),
                            "install valgrind")
        static = build_native("core/permcheck/heap.c", "-w", "-static")
        self.assertIn("heap was not checked", cloister("exec", BINARY, "--", static).stderr)
        self.assertIn("stripped", run(BINARY, build("core/permcheck/heap.c", "-w", "-s")).stderr)

    def test_an_annotated_program_runs_natively(self):
        program = build_native("core/permcheck/rules.c", "-w", *Program.build_flags)
        result = execute(program, "barriers_nest")
        self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_the_boehm_example(self):
        program = fresh_folder() / "hidden"
        succeed("cc", "-g", "-O1", "-Iinclude", "examples/boehm/hidden.c", "-lgc", "-o", program)
        self.assert_clean(with_report("exec", BINARY, "--", program))
        found = self.only_finding(with_report("exec", BINARY, "--", program, "hide"),
                                  "invalid-read")
        self.assertEqual(functions(found["stack"])[0], "total_balance")
        self.assertIn("after_marking", functions(found["set"]))
