from harness import BUILD, ROOT, TESTS, TestCase, build_native, execute, fresh_folder, succeed

# LD_PRELOAD cannot hold a path with a space.
PRELOAD = {"LD_PRELOAD": "libcloister-heap-preload.so", "LD_LIBRARY_PATH": str(BUILD / "lib")}


class HeapPreload(TestCase):
    def test_scenarios(self):
        program = build_native("ports/linux/process.c")
        names = succeed(program).split()
        self.assertNotEqual(execute(program, "glibcs_heap_is_never_used").returncode, 0)
        for name in names:
            with self.subTest(name):
                succeed(program, name, env=PRELOAD)

    def test_cplusplus_new(self):
        program = fresh_folder() / "new"
        succeed("c++", "-std=c++17", TESTS / "ports/linux/new.cc", "-ldl", "-o", program)
        self.assertEqual(execute(program).returncode, 1)
        succeed(program, env=PRELOAD)

    def test_real_programs_give_the_same_results(self):
        for words, text in (
                (["/usr/bin/python3", "bench/workloads/objects.py"], ""),
                (["sqlite3"], (ROOT / "bench/workloads/orders.sql").read_text()),
                (["gcc", "-O2", "-S", "-Isrc", "-o", "-", "src/core/finding/eh_frame.c"], "")):
            with self.subTest(words[0]):
                result = execute(*words, input=text, env=PRELOAD)
                self.assertEqual((result.returncode, result.stderr, result.stdout),
                                 (0, "", succeed(*words, input=text)))
