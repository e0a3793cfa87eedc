from harness import ROOT, TestCase, run

DUKTAPE = "/usr/share/duktape"


class Duktape(TestCase):
    def test_no_false_finding(self):
        for compiler in "gcc", "clang":
            for level in "-O0", "-O2":
                with self.subTest(compiler, level=level):
                    self.assert_clean(run("--check=access", f"--compiler={compiler}", level, "-g0",
                                          "-I", DUKTAPE, "examples/duktape/js.c",
                                          f"{DUKTAPE}/duktape.c", "--",
                                          ROOT / "bench/workloads/mixed.js"))
