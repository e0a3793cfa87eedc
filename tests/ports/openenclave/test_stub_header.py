"""<cloister/oe_stubs.h> takes over the placing of parameters in a file laid out like a stub."""
from harness import ROOT, TESTS, TestCase, fresh_folder, succeed


class StubHeader(TestCase):
    def test_each_parameter_is_asked_for(self):
        program = fresh_folder() / "stub"
        for compiler in "gcc", "clang":
            for flags, expected in (([], ""), (["-include", ROOT / "include/cloister/oe_stubs.h"],
                                               "in 0 5\nin 16 16\nin-out 0 16\nout 16 3\n")):
                succeed(compiler, "-Wall", "-Werror", *flags, TESTS / "ports/openenclave/stub.c",
                        "-o", program)
                self.assertEqual(succeed(program), expected)
