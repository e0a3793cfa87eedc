"""Enclaves that earlier releases built from sample.c, one for each enclave format."""
import lzma

from debugger.drivers import Gdb
from harness import TESTS, TestCase, cloister, fresh_folder, functions, run, unless_sanitized


def unpack(version):
    path = fresh_folder() / "sample.enclave"
    stored = TESTS / f"project/compatibility/sample-{version}.xz"
    path.write_bytes(lzma.decompress(stored.read_bytes()))
    return path


class StoredEnclaves(TestCase):
    def test_version_1_runs_and_reports(self):
        enclave = unpack(1)
        result = run(enclave, "--", "hello")
        self.assertEqual(result.stdout, "41 hello\n")
        self.assertIn("main", functions(self.only_finding(result, "leak")["stack"]))
        self.assertEqual(result.report["memory"]["heap_size"], 2 << 20)
        crash = self.only_finding(run(enclave, "--", "now", "crash"), "crash")
        self.assertEqual(functions(crash["stack"])[0], "main")

    def test_version_1_cannot_grow(self):
        self.assert_refused(cloister("run", unpack(1), "--heap=1M:8M"), "rebuild")

    def assert_version_2_runs(self, *flags):
        result = run(*flags, unpack(2), "--", "hello")
        self.assertEqual(result.stdout, "41 hello\n")
        self.assertIn("main", functions(self.only_finding(result, "leak")["stack"]))

    def test_version_2_runs_and_grows(self):
        self.assert_version_2_runs()
        self.assert_version_2_runs("--heap=1M:8M", "--heap-profile")

    @unless_sanitized
    def test_version_2_runs_under_the_binary_engine(self):
        self.assert_version_2_runs("--check=binary")

    @unless_sanitized
    def test_version_2_runs_under_memcheck(self):
        self.assert_version_2_runs("--check=init")

    @unless_sanitized
    def test_both_can_be_debugged(self):
        for version in 1, 2:
            output = Gdb().launch([unpack(version)], ["set breakpoint pending on", "break count",
                                                      "run", "bt"])
            self.assertRegex(output, r"#0 .* in count \(.*\n#1 .* in call_start ", version)

    def test_version_1_gets_a_page_but_no_profile(self):
        self.only_finding(run("--html", fresh_folder() / "page.html", unpack(1)), "leak")
        for flag in "--heap-profile", "--check=binary":
            self.assert_refused(run(flag, unpack(1)), "rebuild")
