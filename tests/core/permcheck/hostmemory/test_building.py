"""--host-memory in the command: real programs, refusals, modules, and each form of report."""
import json
import shutil

from core.permcheck.engines import Answers, InEnclave
from harness import (CLOISTER, FINDINGS, ROOT, TESTS, TestCase, build, build_native, cloister,
                     fresh_folder, functions, run, succeed, unless_sanitized)

PROGRAM = "core/permcheck/hostmemory/program.c"
ON = "--check=access", "--host-memory"
KINDS = ["double-fetch", "unchecked-host-memory"]


def kinds(result):
    return sorted({each["kind"] for each in result.findings})


class Programs(InEnclave, TestCase):
    build_flags = ON

    def test_the_runtimes_own_accesses_are_silent(self):
        self.assert_clean(run(*ON, TESTS / PROGRAM))

    def test_a_program_that_reads_the_vdso_is_not(self):
        self.assertEqual(kinds(run(build(PROGRAM, *ON), "--", "peek")), KINDS)
        self.assert_clean(run(build(PROGRAM, *ON), "--", "shared"))

    def test_the_other_checks_are_as_without_it(self):
        for source in "frames.c", "heap.c", "maps.c":
            self.assertTrue(Answers.check_file(self, f"core/permcheck/{source}"))

    def test_sqlite_is_silent(self):
        result = run(*ON, ROOT / "examples/sqlite/notes.c", "-lsqlite3", cwd=fresh_folder())
        self.assert_clean(result)

    @unless_sanitized
    def test_the_macros_do_nothing_elsewhere(self):
        strict = "-Wall", "-Wextra", "-Werror"
        for check in "none", "heap", "access":
            self.assert_clean(run(build(PROGRAM, f"--check={check}", *strict), "--", "shared"))
        succeed(build_native(PROGRAM, f"-I{ROOT}/include", *strict), "shared")


class Refusals(TestCase):
    def test_it_needs_the_compiled_engine(self):
        for command in "cc", "c++", "run":
            self.assert_refused(cloister(command, "--host-memory", TESTS / PROGRAM),
                                "--host-memory needs --check=access")

    def test_it_cannot_be_added_to_a_built_enclave(self):
        self.assert_refused(cloister("run", *ON, build(PROGRAM, "--check=access")),
                            "was built without --host-memory")

    def test_objects_with_and_without_it_are_not_linked(self):
        for compiler in "gcc", "clang":
            for compiled, linked, cause in ((ON, ON[:1], "compiled with --host-memory"),
                                            (ON[:1], ON, "without --host-memory")):
                with self.subTest(cause, compiler=compiler):
                    options = {"cwd": fresh_folder(), "env": {"CLOISTER_CC": compiler}}
                    succeed(CLOISTER, "cc", *compiled, "-c", TESTS / PROGRAM, **options)
                    self.assert_refused(cloister("cc", *linked, "program.o", **options), cause)
                    succeed(CLOISTER, "cc", *compiled, "program.o", **options)


class Modules(TestCase):
    def load(self, enclave_flags, module_flags):
        module = shutil.copy(build(PROGRAM, "--module", "-DIS_MODULE", *module_flags),
                             fresh_folder() / "peek.so")
        return run(build(PROGRAM, "-DHAS_MODULE", *enclave_flags), "--", module)

    def test_a_module_is_checked(self):
        result = self.load(ON, ON)
        self.assertEqual(kinds(result), KINDS, result.stderr)
        for found in result.findings:
            self.assertEqual(functions(found["stack"])[:2], ["peek", "main"])

    @unless_sanitized
    def test_a_module_of_the_other_sort_is_refused(self):
        self.assertIn("was built without --host-memory", self.load(ON, ON[:1]).stderr)
        self.assertIn("build the enclave with --check=access --host-memory",
                      self.load(ON[:1], ON).stderr)


class Reports(TestCase):
    def peek(self, *words):
        return run(*words, build(PROGRAM, *ON), "--", "peek")

    def test_each_form_has_both_kinds(self):
        folder = fresh_folder()
        result = self.peek("--sarif", folder / "sarif", "--html", folder / "html")
        self.assertEqual((result.returncode, kinds(result)), (FINDINGS, KINDS))
        results = json.loads((folder / "sarif").read_text())["runs"][0]["results"]
        self.assertEqual(sorted({each["ruleId"] for each in results}), KINDS)
        for found in result.findings:
            self.assertIn(f"{found['kind']}: {found['detail']}", result.stderr)
            self.assertIn(found["detail"], (folder / "html").read_text())
        self.assertIn("first fetched here", result.stderr)

    def test_a_baseline_excuses_them(self):
        baseline = fresh_folder() / "old.json"
        baseline.write_text(json.dumps(self.peek().report))
        result = self.peek("--baseline", baseline)
        self.assertEqual((result.returncode, kinds(result)), (0, KINDS))
        self.assertTrue(all(each["in_baseline"] for each in result.findings))

    def test_each_kind_can_be_suppressed(self):
        for suppressed, left in KINDS, reversed(KINDS):
            rules = fresh_folder() / "rules"
            rules.write_text(f"{suppressed}:peek\n")
            self.assertEqual(kinds(self.peek("--suppressions", rules)), [left])
