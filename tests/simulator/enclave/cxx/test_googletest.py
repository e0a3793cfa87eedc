"""GoogleTest's own samples, from Debian's googletest package."""
from pathlib import Path

from harness import CLOISTER, TestCase, fresh_folder, functions, run, succeed, unless_sanitized

TOP = Path("/usr/src/googletest/googletest")
SAMPLES = TOP / "samples"


class Samples(TestCase):
    def check(self, *choices):
        folder = fresh_folder()
        command = CLOISTER, "c++", *choices, "-g1", "-I", TOP, "-I", TOP / "include"
        # The first eight have no main, and go into one program.
        sources = sorted(SAMPLES.glob("sample[1-8]*.cc"))
        sources.remove(SAMPLES / "sample10_unittest.cc")
        succeed(*command, "-c", TOP / "src/gtest-all.cc", cwd=folder)
        for name, own in (("eight", [TOP / "src/gtest_main.cc", *sources]),
                          ("nine", [SAMPLES / "sample9_unittest.cc"]),
                          ("ten", [SAMPLES / "sample10_unittest.cc"])):
            succeed(*command, *own, "gtest-all.o", "-o", name, cwd=folder)

        result = run(folder / "eight")
        self.assert_clean(result)
        self.assertRegex(result.stdout, r"\[  PASSED  \] 4\d tests")
        self.assert_clean(run(folder / "nine"))
        leak = self.only_finding(run(folder / "ten"), "leak")
        self.assertIn("LeaksWater", functions(leak["stack"])[1])

    def test_with_debug_malloc(self):
        self.check("--check=heap", "--compiler=clang")

    @unless_sanitized
    def test_with_every_access_checked(self):
        self.check("--check=access", "--compiler=gcc")
