"""Code that follows Open Enclave's design documents to the letter builds and runs."""
from harness import TESTS, TestCase, run


class DesignNames(TestCase):
    def test_under_both_compilers(self):
        for compiler in "gcc", "clang":
            result = run("--compiler", compiler, TESTS / "project/design_names.c", "-Wall",
                         "-Werror")
            self.assertEqual((result.returncode, result.findings), (7, []), result.stderr)
