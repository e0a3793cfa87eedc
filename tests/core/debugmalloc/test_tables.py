from harness import BUILD, TestCase, fresh_folder, succeed


class Tables(TestCase):
    def test_scenarios(self):
        program = fresh_folder() / "tables"
        succeed("cc", "-O2", "-Isrc", "-Itests", "tests/core/debugmalloc/tables.c",
                BUILD / "lib/libcloister-debugmalloc.a", "-pthread", "-o", program)
        names = succeed(program).split()
        self.assertEqual(len(names), 6)
        for name in names:
            with self.subTest(name):
                succeed(program, name)
