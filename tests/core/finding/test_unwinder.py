from harness import BUILD, TestCase, fresh_folder, succeed


class AgainstLibgcc(TestCase):
    def compare(self, compiler, *flags):
        program = fresh_folder() / "compare"
        succeed(compiler, *flags, "-fPIE", "-pie", "-Isrc", "-I/usr/share/duktape",
                "tests/core/finding/against_libgcc.c",
                "/usr/share/duktape/duktape.c", BUILD / "lib/libcloister-debugmalloc.a", "-lm",
                "-ldl",
                "-o", program)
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
