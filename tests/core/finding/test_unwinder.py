from harness import BUILD, TestCase, fresh_folder, succeed


def compiled(source, compiler, *flags):
    program = fresh_folder() / "compare"
    succeed(compiler, *flags, "-fPIE", "-pie", "-Isrc", "-Itests", f"tests/core/finding/{source}",
            "tests/core/finding/process_port.c", BUILD / "lib/libcloister-debugmalloc.a", "-lm",
            "-ldl", "-o", program)
    return program


class AgainstLibgcc(TestCase):
    def compare(self, compiler, *flags):
        program = compiled("against_libgcc.c", compiler, *flags, "-I/usr/share/duktape",
                           "/usr/share/duktape/duktape.c")
        compared, recognised = map(int, succeed(program).split())
        self.assertGreater(compared, 20000)
        self.assertGreater(recognised, compared // 2)

    def test_gcc(self):
        self.compare("gcc", "-O0")

    def test_gcc_optimised(self):
        self.compare("gcc", "-O2")

    def test_clang(self):
        self.compare("clang", "-O0")

    def test_clang_optimised(self):
        self.compare("clang", "-O2")

    def test_the_stack_cache_for_hardened_loads(self):
        self.compare("clang", "-O0", "-DCLOISTER_HARDENED_LOADS")


class Trail(TestCase):
    def test_it_agrees_with_a_whole_walk_and_takes_few_steps(self):
        for build in ("gcc", "-O0"), ("gcc", "-O2"), ("clang", "-O2"):
            program = compiled("trail.c", *build)
            for limit in 1, 7, 32, 64:
                with self.subTest(build=build, limit=limit):
                    steps, answered, walked = map(int, succeed(program, str(limit)).split())
                    self.assertGreater(answered, steps * 0.9)
                    self.assertLess(walked, steps * 8)
