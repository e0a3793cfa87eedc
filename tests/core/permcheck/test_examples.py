from harness import ROOT, TestCase, functions, run

EXAMPLES = ROOT / "examples"
BUILDS = [["--check=access", f"--compiler={compiler}", level]
          for compiler in ("gcc", "clang") for level in ("-O0", "-O2")] + [["--check=binary"]]


class Examples(TestCase):
    def check(self, source, kind, culprit, setter):
        for flags in BUILDS:
            with self.subTest(flags):
                self.assert_clean(run(*flags, EXAMPLES / source))
                found = run(*flags, "-DBUGGY", EXAMPLES / source).findings[0]
                self.assertEqual((found["kind"], functions(found["stack"])[0]), (kind, culprit))
                self.assertIn(setter, functions(found["set"]))

    def test_the_collector(self):
        self.check("collector/collector.c", "invalid-read", "add_up", "sweep")

    def test_the_write_once_table(self):
        self.check("write_once/table.c", "invalid-write", "enter", "enter")

    def test_the_other_examples_are_silent(self):
        for flags in BUILDS:
            for words in (["jit/jit.c", "--", "x x *",
                           "7"], ["lazy_loader/loader.c"], ["sqlite/notes.c", "-lsqlite3"]):
                with self.subTest(flags + words):
                    result = run(*flags, EXAMPLES / words[0], *words[1:])
                    self.assertEqual([each for each in result.findings if "access" in each], [])
                    self.assertTrue(result.stdout)
