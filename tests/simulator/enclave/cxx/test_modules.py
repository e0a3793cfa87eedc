import functools

from cxx import COMPILERS, enclave, marked, place
from harness import CLOISTER, TESTS, TestCase, build, fresh_folder, run, succeed, unless_sanitized

HERE = "simulator/enclave/cxx/"


@functools.cache
def plugin(compiler="gcc", check="heap", *flags):
    path = fresh_folder() / "plugin.so"
    succeed(CLOISTER, "c++", "--module", f"--compiler={compiler}", f"--check={check}",
            TESTS / HERE / "plugin.cpp", *flags, "-o", path)
    return path


class Linked(TestCase):
    def check(self, compiler, check):
        program = enclave(HERE + "with_plugin.cpp", compiler, check,
                          inputs=(plugin(compiler, check),))
        result = run(program, "--", "exceptions_cross_both_ways")
        self.assert_clean(result)
        self.assertEqual(result.stdout, "42.540\n")
        if check != "none":
            found = self.only_finding(run(program, "--", "mismatches"), "mismatched-free")
            self.assertEqual(place(found["allocated"][0]),
                             marked(HERE + "plugin.cpp", "/* made */"))

    def test_they_share_one_library(self):
        for compiler in COMPILERS:
            with self.subTest(compiler):
                self.check(compiler, "heap")
        self.check("gcc", "none")

    def test_a_module_may_bind_its_own_symbols(self):
        script = fresh_folder() / "exports.map"
        script.write_text("{ global: *plugin*; local: *; };\n")
        for flag in "-Bsymbolic", "--exclude-libs,ALL", f"--version-script={script}":
            with self.subTest(flag):
                program = enclave(HERE + "with_plugin.cpp",
                                  inputs=(plugin("gcc", "heap", f"-Wl,{flag}"),))
                result = run(program, "--", "exceptions_cross_both_ways")
                self.assert_clean(result)
                self.assertEqual(result.stdout, "42.540\n")

    def test_one_in_c_may_call_what_is_wrapped_for_cxx(self):
        folder = fresh_folder()
        (folder / "calls.c").write_text(
            "#include <pthread.h>\n#include <stdlib.h>\n#include <string.h>\n"
            "void *functions[] = {qsort, bsearch, pthread_once, strerror_r};\n")
        succeed(CLOISTER, "cc", "--module", "calls.c", "-o", "calls.so", cwd=folder)
        program = enclave(HERE + "with_plugin.cpp",
                          inputs=(plugin(), "-Wl,--no-as-needed", folder / "calls.so"))
        self.assert_clean(run(program, "--", "exceptions_cross_both_ways"))

    @unless_sanitized
    def test_with_every_access_checked(self):
        self.check("gcc", "access")


class Loaded(TestCase):
    def test_into_an_enclave_in_either_language(self):
        for flags in (), ("-lstdc++",):
            with self.subTest(flags):
                program = build(HERE + "loads_plugin.c", *flags)
                result = run("--heap=1M", program, "--", plugin())
                self.assert_clean(result)
                self.assertEqual(result.stdout, "42.50\n" * 20)
                self.assert_clean(run(program, "--", plugin(), 1))
                crash = self.only_finding(run(program, "--", plugin(), 2), "crash")
                self.assertEqual((crash["detail"], place(crash["stack"][0])), (
                    "uncaught exception of type plugin::refusal: refused",
                    marked(HERE + "plugin.cpp", "/* thrown */")))
