"""An application with an EDL file and a host of its own. Needs OE_SDK, as test_sdk.py does."""
import functools
import shutil

from core.permcheck.engines import package
from core.permcheck.hostmemory.test_calls import expectations
from harness import (FINDINGS, TESTS, TestCase, cloister, fresh_folder, functions, line_of, succeed,
                     with_report)
from ports.openenclave.command import advice
from ports.openenclave.test_sdk import sdk, setUpModule  # noqa: F401

SOURCE = "ports/openenclave/application.c"
HEAP_CHECK = "cloister-debugmalloc-oe cloister-heap"
CORRECT = "OE_OK 7 first-second ahc\nterminate OE_OK\n"


@functools.cache
def built(packages=HEAP_CHECK, *flags, compiler="clang", edl=(), heap_pages=1024):
    """The host and the enclave."""
    kit, folder = sdk(compiler), fresh_folder()
    kit.call(kit.prefix / "bin/oeedger8r", "--search-path", kit.prefix / "include", *edl,
             "--trusted-dir", folder, "--untrusted-dir", folder,
             TESTS / "ports/openenclave/application.edl")
    kit.call(compiler, "-g", "-I", folder, TESTS / "ports/openenclave/application_host.c",
             folder / "application_u.c", *kit.flags("oehost", "--cflags"),
             *kit.flags("oehost", "--libs"), "-o", folder / "host")
    first, *others = packages.split() or [None]
    ours = {query: package(first, query, *others) if first else []
            for query in ("--cflags", "--libs")}
    objects = folder / "own.o", folder / "stubs.o"
    for source, made in zip((TESTS / SOURCE, folder / "application_t.c"), objects):
        kit.compile("-w", "-I", folder, f"-DHEAP_PAGES={heap_pages}", *ours["--cflags"], *flags,
                    source, "-o", made)
    return folder / "host", kit.link(folder / "enclave", [], ours["--libs"], objects)


def from_log(programs, action):
    log = fresh_folder() / "log"
    log.write_text(succeed(*programs, action))
    return log.read_text(), with_report("report", log, "--enclave", programs[1]).findings


def kinds(findings):
    return [each["kind"] for each in findings]


def own_line(finding):
    return next(each["line"] for each in finding["stack"]
                if each.get("file", "").endswith("/application.c"))


class Delivery(TestCase):
    def test_findings_come_out_without_logging_edl(self):
        output, found = from_log(built(edl=("-DNO_LOGGING",)), "damage")
        self.assertEqual(kinds(found), ["overflow", "double-free"])
        self.assertIn("terminate OE_OK", output)

    def test_termination_fails_if_nothing_can_carry_them(self):
        programs = built(edl=("-DNO_LOGGING", "-DNO_FILES"))
        self.assertIn("terminate OE_FAILURE", succeed(*programs, "damage"))
        self.assertEqual(succeed(*programs, "is_correct"), CORRECT)
        result = with_report("exec", *programs, "damage")
        self.assertEqual(kinds(result.findings), ["overflow", "double-free"])
        self.assertIn("terminate OE_OK", result.stdout)

    def test_a_finding_in_a_stub_leaves_its_reply_alone(self):
        output, (found,) = from_log(built(), "replies")
        self.assertIn("OE_OK 0 ", output)
        self.assertEqual((found["kind"], functions(found["stack"])[0]),
                         ("use-after-free", "get_bytes"))

    def test_the_heaps_figures_are_the_programs(self):
        for packages in (HEAP_CHECK, "cloister-permcheck-oe-clang cloister-heap",
                         "cloister-debugmalloc"):
            output = succeed(*built(packages, "-DFIGURES", heap_pages=131072), "figures")
            self.assertIn("OE_OK 0 ", output)
            self.assertEqual("no quarantine" in output, "cloister-heap" not in packages)

    def test_libraries_after_the_sdks_give_a_warning(self):
        kit = sdk()
        for name in "cloister-debugmalloc", "cloister-heap":
            said = succeed("sh", "-c", '"$@" 2>&1', "-", "clang", "enclave.o", "app_t.o",
                           "settings.o", *kit.flags("oeenclave", "--libs"),
                           *kit.flags("oeenclave", "--variable=mbedtlslibs"),
                           *package(name, "--libs"), "-o", "late", cwd=kit.folder)
            self.assertIn("is NOT USED", said)


class Exec(TestCase):
    def test_several_enclaves_and_the_host_are_told_apart(self):
        host, first = built()
        second = shutil.copy(first, fresh_folder() / "second")
        plain = built("")[1]
        result = with_report("exec", host, first, "leak", second, "leak", first, "damage", plain,
                             "leak", env={"HOST_BUG": "1"})
        self.assertCountEqual([(each["kind"], each.get("enclave")) for each in result.findings],
                              [("overflow", None), ("overflow", str(first)), ("leak", str(first)),
                               ("double-free", str(first)), ("leak", str(second))])
        self.assertEqual(result.stderr.count("  in the host\n"), 1)
        self.assertEqual({each["path"]: each["instances"] for each in result.report["enclaves"]},
                         {str(first): 2, str(second): 1, str(plain): 0})
        (warning,) = result.report["warnings"]
        self.assertIn(f"{plain} is not linked with Cloister's debug malloc", warning)

    def test_a_crash_an_abort_and_a_stack_overflow_have_their_stacks(self):
        for action in "crash", "abort", "assertion":
            result = with_report("exec", *built(), action)
            found = self.only_finding(result, "crash")
            self.assertIn("leaks not checked", result.stderr)
            self.assertEqual(own_line(found), line_of(SOURCE, f"the {action}"))
        found = self.only_finding(with_report("exec", *built(), "descend"), "stack-overflow")
        self.assertEqual(functions(found["stack"])[:2], ["descend"] * 2)

    def test_a_frame_that_is_larger_than_the_guard_page_is_a_stack_overflow(self):
        self.only_finding(with_report("exec", *built(), "leap"), "stack-overflow")

    def test_two_threads_that_crash_together_give_one_finding(self):
        for _ in range(20):
            self.only_finding(with_report("exec", *built(), "crash", env={"TWO_THREADS": "1"}),
                              "crash")

    def test_a_sweep_leaves_the_sdks_start_up_alone(self):
        self.assert_clean(with_report("exec", "--fail-alloc", "sweep", *built(), "is_correct"))

    def test_a_tiny_heap_still_gives_stacks(self):
        found = self.only_finding(with_report("exec", *built(heap_pages=12), "leak"), "leak")
        self.assertEqual(functions(found["stack"])[0], "act")

    def test_a_script_may_start_the_host(self):
        script = "sh", "-c", '"$@"; true', "-", *built()
        self.only_finding(with_report("exec", "--children", *script, "leak"), "leak")
        self.assertEqual(len(advice(cloister("size", "--", *script, "is_correct"))), 1)

    def test_an_enclave_that_is_not_terminated_keeps_its_errors(self):
        result = with_report("exec", *built(), "damage", env={"NO_TERMINATION": "1"})
        self.assertEqual((result.returncode, len(result.findings)), (FINDINGS, 2))
        self.assertIn("never terminated", result.report["warnings"][0])
        self.assertIn("leaks not checked", result.stderr)

    def test_size_advises_each_enclave_even_one_that_is_too_small_now(self):
        host, first = built()
        second = shutil.copy(first, first.with_name("second"))
        hoarder, descender = advice(cloister("size", "--", host, first, "hoard", second, "descend"))
        self.assertTrue(9 * 256 * 1.25 <= hoarder[0] <= 9 * 256 * 1.5 and hoarder[1] == 8, hoarder)
        self.assertTrue(descender[0] == 16 and 125 <= descender[1] <= 150, descender)


class Permcheck(TestCase):
    WAYS = ("clang", "clang"), ("gcc", "gcc-simulation")

    def programs(self, compiler, suffix, *flags):
        return built(f"cloister-permcheck-oe-{suffix} cloister-heap", *flags, compiler=compiler)

    def test_each_call(self):
        expected = expectations(SOURCE)
        self.assertEqual(len(expected), 7)
        for way in self.WAYS:
            for level in "-O0", "-O2":
                for name, places in expected.items():
                    with self.subTest(name, way=way, level=level):
                        result = with_report("exec", *self.programs(*way, level), name)
                        found = [(each["kind"], own_line(each)) for each in result.findings]
                        self.assertEqual(found, places, result.stderr)

    def test_parameters_come_back_and_no_command_is_needed(self):
        for way in *self.WAYS, ("gcc", "gcc"):
            self.assertEqual(succeed(*self.programs(*way, "-O2"), "is_correct"), CORRECT)
            self.assertEqual(kinds(from_log(self.programs(*way, "-O2"), "sends_too_much")[1]),
                             ["overflow", "overflow", "use-after-free"])

    def test_a_second_thread_is_checked_from_its_first_call(self):
        programs = self.programs(*self.WAYS[0], "-O2")
        self.assertEqual(kinds(from_log(programs, "!receives_too_much")[1]), ["overflow"])
        self.assertIn("OE_OK 7 first-second ahc", succeed(*programs, "!is_correct"))

    def test_a_buffer_that_gets_no_guards_is_told_of_once(self):
        programs = built("cloister-permcheck-oe-clang cloister-heap", heap_pages=128)
        result = with_report("exec", *programs, "-" * 70000)
        self.assertEqual(sum("has no guards" in each for each in result.report["warnings"]), 1)

    def test_the_flags_of_the_last_release_still_link(self):
        kit = sdk()
        folder, wraps, *_ = package("cloister-permcheck-oe-clang", "--libs")
        kit.compile("-fsanitize=kernel-address", "-mllvm", "-asan-stack=0", "-mllvm",
                    "-asan-instrumentation-with-call-threshold=0", "-DPC_INSTRUMENTED",
                    *package("cloister-heap", "--cflags"), TESTS / "ports/openenclave/checked.c",
                    "-o", "old.o")
        enclave = kit.link("old", [], [folder, wraps, "-Wl,-u,oe_malloc,--start-group",
                                       "-lcloister-permcheck-oe", "-lcloister-debugmalloc",
                                       "-Wl,--end-group"], ["old.o", "app_t.o", "settings.o"])
        self.only_finding(with_report("exec", kit.host, enclave, "global", 1, 1), "overflow")

    def test_an_image_that_is_larger_than_the_heap(self):
        for way in *self.WAYS, ("gcc", "gcc"):
            _, found = from_log(self.programs(*way, "-DLARGE_IMAGE", "-fvisibility=default"),
                                "overfills_with_the_c_library")
            self.assertEqual(kinds(found), ["overflow"])
