from core.permcheck.engines import Answers, package
from cxx import COMPILERS, compiled, enclave, native
from harness import CLOISTER, TESTS, TestCase, build_native, fresh_folder, run, succeed, with_report

SOURCE = "core/permcheck/containers.cpp"
IN_C = "core/permcheck/in_barrier.c"
FILLER = "core/permcheck/unchecked_filler.cpp"


class Containers(TestCase):
    check_file = Answers.check_file

    def check(self, scenario):
        self.scenario = lambda _, name: scenario(name)
        found = self.check_file(SOURCE)["past_the_last_element"]
        self.assertIn("offset 4 in a block of 40 bytes, where the container has no element",
                      found["detail"])
        self.assertTrue(found["allocated"])

    def test_in_an_enclave(self):
        for compiler in COMPILERS:
            in_c = fresh_folder() / "in_c.o"
            succeed(CLOISTER, "cc", f"--compiler={compiler}", "--check=access", "-c", TESTS / IN_C,
                    "-o", in_c)
            program = enclave(SOURCE, compiler, "access", inputs=(in_c,))
            self.check(lambda name: run(program, "--", name))

    def test_in_an_ordinary_program(self):
        name = "cloister-permcheck-gcc"
        in_c = build_native(IN_C, "-c", *package(name, "--cflags"))
        program = native(SOURCE, "gcc", "-D_GLIBCXX_SANITIZE_VECTOR", in_c, *package(name))
        self.check(lambda name: with_report("exec", "--", program, name))

    def test_barriers_under_the_binary_engine(self):
        in_c = fresh_folder() / "in_c.o"
        succeed(CLOISTER, "cc", "-c", TESTS / IN_C, "-o", in_c)
        result = run("--check=binary", enclave(SOURCE, inputs=(in_c,)), "--",
                     "an_exception_closes_a_barrier")
        self.assertEqual([each["kind"] for each in result.findings], ["invalid-write"] * 2)

    def test_code_without_checks_may_fill_one(self):
        library = compiled(FILLER, "-DIS_LIBRARY", "-O2", "-fPIC")
        self.assert_clean(run(enclave(FILLER, check="access", inputs=(library,))))
        module = fresh_folder() / "filler.so"
        succeed(CLOISTER, "c++", "--module", library, "-o", module)
        self.assert_clean(run(enclave(FILLER, check="access", flags=("-DLOADS_IT",)), "--", module))
