import functools

from cxx import COMPILERS, compiled, enclave, marked, native, place
from harness import (BUILD, TESTS, TestCase, build_native, execute, fresh_folder, functions, run,
                     succeed, symbols, unless_sanitized, with_report)

SOURCE = "core/cxx/operators.cpp"
REPLACED = "core/cxx/replaced.cpp"
HEAP = BUILD / "lib/libcloister-heap-preload.so"
MISMATCHES = {
    "new_with_free": "4 bytes from new was given to free",
    "array_with_free": "12 bytes from new[] was given to free",
    "new_with_realloc": "4 bytes from new was given to free",
    "large_array_with_realloc": "100000 bytes from new[] was given to free",
    "malloc_with_delete": "4 bytes from malloc was given to delete",
    "malloc_with_delete_array": "8 bytes from malloc was given to delete[]",
    "array_with_delete": "12 bytes from new[] was given to delete",
    "new_with_delete_array": "4 bytes from new was given to delete[]",
    "nothrow_with_free": "4 bytes from new was given to free",
    "counted_array_with_delete": "32 bytes from new[] was given to delete",
    "counted_array_with_free": "32 bytes from new[] was given to free",
    "aligned_array_with_delete": "192 bytes from new[] was given to delete",
    "derived_as_base": "32 bytes from new was given to delete as one of 8 bytes",
    "aligned_without": "64 bytes from new with alignment 64 was given to delete with no alignment",
    "unaligned_with": "8 bytes from new with no alignment was given to delete with alignment 8",
    "other_alignment": "64 bytes from new with alignment 64 was given to delete with alignment 32",
}


def assert_mismatch(test, found, name):
    test.assertEqual((found["detail"], functions(found["stack"])[0],
                      functions(found["allocated"])[0]),
                     (f"a block of {MISMATCHES[name]}", f"{name}()", f"make_{name}()"))


@functools.cache
def shared_library(source, *flags):
    path = fresh_folder() / "libown.so"
    succeed("g++", "-std=c++17", "-g", "-w", "-shared", "-fPIC", "-I", TESTS, TESTS / source,
            *flags, "-o", path)
    return path


class Anywhere:
    def test_each_mismatch_is_found_with_both_stacks(self):
        for compiler in COMPILERS:
            for name in MISMATCHES:
                with self.subTest(name, compiler=compiler):
                    result = self.run_it(f"frees_{name}", compiler)
                    assert_mismatch(self, self.only_finding(result, "mismatched-free"), name)

    def test_correct_code_is_silent(self):
        for compiler in COMPILERS:
            self.assert_clean(self.run_it("matches", compiler))
            self.assert_clean(self.run_it("fails", compiler))

    def test_other_bugs_keep_their_kinds(self):
        self.assertIn("offset -1",
                      self.only_finding(self.run_it("writes_before"), "underflow")["detail"])
        self.only_finding(self.run_it("deletes_twice"), "double-free")
        leak = self.only_finding(self.run_it("leaks"), "leak")
        self.assertEqual((leak["bytes"], place(leak["stack"][0])),
                         (40, marked(SOURCE, "/* leaked */")))

    def test_replaced_operators_are_called_as_the_standard_says(self):
        for bits in 1, 2, 3, 4, 8, 16, 32, 64, 127:
            own = compiled(REPLACED, "-w", f"-DREPLACED={bits}")
            for scenario in "matches", "fails" if bits in (1, 4) else "frees_new_with_free":
                with self.subTest(scenario, bits=bits):
                    result = self.run_it(scenario, "gcc", own)
                    self.assert_clean(result)
                    self.assertEqual(result.stdout, succeed(linked_natively(own), scenario))
                    self.assertRegex(result.stdout, "[1-9]" if scenario == "matches" else "0")


@functools.cache
def linked_natively(*inputs):
    path = fresh_folder() / "operators"
    succeed("g++", native(SOURCE, "gcc", "-c"), "-Wl,--no-as-needed", *inputs, "-o", path)
    return path


class InEnclave(Anywhere, TestCase):
    def run_it(self, scenario, compiler="gcc", *inputs):
        return run(enclave(SOURCE, compiler, flags=("-w",), inputs=inputs), "--", scenario)

    @unless_sanitized
    def test_under_the_engines(self):
        for check in "access", "binary":
            program = enclave(SOURCE, "gcc", check, ("-w",))
            self.assert_clean(run(f"--check={check}", program, "--", "matches"))
            for name in "array_with_delete", "counted_array_with_delete":
                result = run(f"--check={check}", program, "--", f"frees_{name}")
                assert_mismatch(self, self.only_finding(result, "mismatched-free"), name)

    def test_a_failure_on_purpose_is_not_tried_again(self):
        # The first allocation is the library's pool for exceptions.
        result = run("--fail-alloc=2", enclave(SOURCE, flags=("-w",)), "--", "matches")
        self.assertIn("std::bad_alloc", self.only_finding(result, "crash")["detail"])
        self.assertEqual(functions(result.report["failed_allocation"]["stack"])[0],
                         "match_every_form()")


@unless_sanitized
class UnderExec(Anywhere, TestCase):
    def run_it(self, scenario, compiler="gcc", *inputs):
        program = linked_natively(*inputs) if inputs else native(SOURCE, compiler)
        return with_report("exec", "--", program, scenario)

    def test_a_shared_library_may_replace_them(self):
        library = shared_library(REPLACED, "-DREPLACED=3")
        result = self.run_it("matches", "gcc", library)
        self.assert_clean(result)
        self.assertEqual(result.stdout, succeed(linked_natively(library), "matches"))
        self.assertRegex(result.stdout, "[1-9]")

    def test_a_shared_library_may_hide_its_own(self):
        library = shared_library("core/cxx/passes_blocks.cpp", "-DIS_LIBRARY", "-static-libstdc++",
                                 "-Wl,--exclude-libs,ALL")
        self.assertNotIn("_Znwm", symbols(library, "-D"))
        self.assert_clean(with_report("exec", "--",
                                      native("core/cxx/passes_blocks.cpp", "gcc", library)))

    def test_hidden_operators_may_be_inlined_and_stripped(self):
        script = fresh_folder() / "hide.map"
        script.write_text("{ local: *; };\n")
        for symbols_left in "-g0", "-s":
            program = native("core/cxx/inlined.cpp", "gcc", "-O2", symbols_left,
                             f"-Wl,--version-script={script}")
            self.assert_clean(with_report("exec", "--", program))

    def test_a_stripped_program_is_still_checked(self):
        result = with_report("exec", "--", native(SOURCE, "gcc", "-s"), "frees_new_with_free")
        self.only_finding(result, "mismatched-free")

    def test_the_cxx_library_may_be_static(self):
        self.assert_clean(self.run_it("matches", "gcc", "-static-libstdc++"))


@unless_sanitized
class PreloadedHeap(TestCase):
    def test_it_has_all_twenty_and_needs_no_cxx_library(self):
        for library in HEAP, HEAP.with_name("libcloister-debugmalloc-preload.so"):
            defined = symbols(library, "-D", "--defined-only")
            self.assertEqual(len({name for name in defined
                                  if name[:4] in ("_Znw", "_Zna", "_Zdl", "_Zda")}), 20)
            self.assertNotRegex(succeed("ldd", library), r"c\+\+|libgcc")
            maps = succeed("cat", "/proc/self/maps", env={"LD_PRELOAD": str(library)})
            self.assertIn(library.name, maps)
            self.assertNotIn("c++", maps)

    def test_programs_behave_as_without_it(self):
        for inputs in (), (compiled(REPLACED, "-w", "-DREPLACED=1"),
                           ), (shared_library(REPLACED, "-DREPLACED=3"),):
            for scenario in "matches", "fails":
                with self.subTest(scenario, inputs=inputs):
                    words = linked_natively(*inputs), scenario
                    self.assertEqual(succeed(*words, env={"LD_PRELOAD": str(HEAP)}),
                                     succeed(*words))

    def test_the_operators_are_the_ones_bound(self):
        log = execute(linked_natively(), "matches",
                      env={"LD_PRELOAD": str(HEAP), "LD_DEBUG": "bindings"}).stderr
        self.assertRegex(log, rf"operators \[0\] to \S*.*{HEAP.name} .*`_ZdlPvm'")

    def test_a_plugin_of_a_c_program_gets_its_bad_alloc(self):
        plugin = shared_library("core/cxx/passes_blocks.cpp", "-DIS_LIBRARY")
        succeed(build_native("simulator/enclave/cxx/loads_plugin.c"), plugin, 0,
                env={"LD_PRELOAD": str(HEAP)})
