"""No check changes what a program computes."""
from harness import CLOISTER, TestCase, build, build_native, cloister, succeed, unless_sanitized

SOURCE = "ports/valgrind/floats.c"


@unless_sanitized
class Floats(TestCase):
    def assert_alike(self, plain, checked):
        for name in succeed(*plain).split():
            expected = succeed(*plain, name)
            self.assertTrue(expected)
            for words in checked:
                with self.subTest(name, words=words[:2]):
                    result = cloister(*words, name)
                    self.assertEqual(result.returncode, 0, result.stderr)
                    for got, wanted in zip(result.stdout.split(), expected.split()):
                        self.assertEqual(got, wanted)
                    self.assertEqual(len(result.stdout), len(expected))

    def test_in_an_enclave(self):
        for level in "-O0", "-O2":
            enclave = build(SOURCE, level, "-frounding-math")
            self.assert_alike([CLOISTER, "run", "--check=none", enclave, "--"], [
                ["run", "--check=heap", enclave, "--"], ["run", "--check=binary", enclave, "--"],
                ["run", "--check=access", build(SOURCE, level, "-frounding-math", "--check=access"),
                 "--"]])

    def test_in_an_ordinary_program(self):
        program = build_native(SOURCE, "-O2", "-frounding-math", "-lm")
        self.assert_alike([program], [["exec", f"--check={check}", "--", program]
                                      for check in ("none", "heap", "binary")])

    def test_a_price_keeps_its_last_digit(self):
        result = cloister("run", "--check=binary", "-xc", "-", input="""
            #include <stdio.h>
            #include <stdlib.h>
            int main(void) { printf("%.2f %a", atof("19.99"), atof("0.1")); }""")
        self.assertEqual(result.stdout, "19.99 0x1.999999999999ap-4", result.stderr)
