"""Debug malloc and Permcheck in Intel's SDK, under the command and without it."""
import re

from core.debugmalloc.shapes import assert_shapes
from harness import TestCase, cloister, execute, fresh_folder, functions, with_report
from ports.intel.real_sdk import (CORRECT, alone, first_place, linked, needs_sdk, place, sdk,
                                  signed, total, under_exec)

DEBUG = "debugmalloc-intel"
ENGINES = [("permcheck-intel-gcc-simulation", "gcc"), ("permcheck-intel-clang", "clang"),
           ("permcheck-intel-gcc", "gcc")]


@needs_sdk
class DebugMalloc(TestCase):
    def test_correct_code_is_silent(self):
        for policy in 0, 1:
            for action, result in {**CORRECT, "run-out": 3}.items():
                with self.subTest(action=action, policy=policy):
                    run = under_exec(signed(DEBUG, TCSPolicy=policy), action)
                    self.assert_clean(run)
                    self.assertEqual(total(run.stdout), result)
                    self.assertNotIn("warnings", run.report)
                    self.assertTrue(run.report["leaks_checked"])
        self.assert_clean(under_exec(signed(DEBUG), "trade", 4, 3000))

    def test_findings_have_their_lines(self):
        enclave = signed(DEBUG)
        for kind in "leak", "overflow", "double-free", "use-after-free":
            found = self.only_finding(under_exec(enclave, kind, 1, 3), kind)
            self.assertEqual((found["count"], found["enclave"]), (3, str(enclave)))
            self.assertEqual(first_place(found.get("allocated", found["stack"])),
                             place("the allocation"))
        found = self.only_finding(under_exec(enclave, "mismatch"), "mismatched-free")
        self.assertEqual(first_place(found["stack"]), place("the wrong delete", "in_cxx.cpp"))

    def test_a_block_that_a_global_still_holds_is_a_leak(self):
        self.assertEqual(self.only_finding(under_exec(signed(DEBUG), "keep"), "leak")["bytes"], 24)

    def test_leaks_are_explained_by_their_roots(self):
        assert_shapes(self, under_exec(signed(DEBUG), "shapes").findings)

    def test_a_thread_keeps_its_blocks_only_if_it_is_bound(self):
        self.assert_clean(under_exec(signed(DEBUG, TCSPolicy=0), "keep-in-thread", 3, 2))
        found = self.only_finding(under_exec(signed(DEBUG), "keep-in-thread", 3, 2), "leak")
        self.assertEqual(found["count"], 6)

    def test_each_instance_is_checked(self):
        run = under_exec(signed(DEBUG), "thrice:leak")
        self.assertEqual(self.only_finding(run, "leak")["count"], 3)
        self.assertEqual(run.report["enclaves"][0]["instances"], 3)

    def test_with_a_call_under_way_only_lost_blocks_are_leaks(self):
        self.assert_clean(under_exec(signed(DEBUG), "impatient:pause", 2))
        self.assert_clean(under_exec(signed(DEBUG), "impatient:keep-and-pause", 2))
        found = self.only_finding(under_exec(signed(DEBUG), "impatient:leak-and-pause"), "leak")
        self.assertEqual(found["bytes"], 24)

    def test_it_says_what_was_not_checked(self):
        for enclave, words, cause in [(signed(DEBUG), ("forgetful:leak",), "never terminated"),
                                      (signed(DEBUG), ("leak", 0), "never called"),
                                      (signed(""), ("leak",), "not linked with")]:
            run = under_exec(enclave, *words)
            self.assertIn(cause, run.report["warnings"][0])
            self.assertFalse(run.report["leaks_checked"])

    def test_it_says_when_no_tcs_is_left_for_the_check(self):
        self.assertIn("raise its TCSNum",
                      under_exec(signed(DEBUG, TCSNum=1), "impatient:pause").stderr)

    def test_crashes_are_findings(self):
        for action, marker in (("abort", "gives up"), ("divide", "the division"),
                               ("follow-null", "the wild read")):
            found = self.only_finding(under_exec(signed(DEBUG), action), "crash")
            self.assertEqual(first_place(found["stack"]), place(marker))
        self.assertIn("at address 0x8", found["detail"])
        self.only_finding(under_exec(signed(DEBUG), "jump-to-nowhere"), "crash")

    def test_a_stack_overflow_is_one_too_and_the_host_still_gets_its_error(self):
        for action in "recurse", "main:recurse":
            run = under_exec(signed(DEBUG), action)
            found = self.only_finding(run, "stack-overflow")
            self.assertEqual(functions(found["stack"])[0], "recurse")
            self.assertIn("status 0x1009", run.stdout)

    def test_options_and_sweeps_reach_the_enclave(self):
        run = under_exec(signed(DEBUG), "leak", 1, 1, "--frames", 1)
        self.assertEqual(functions(self.only_finding(run, "leak")["stack"]), ["make"])
        run = under_exec(signed(DEBUG), "grow", 1, 1, "--fail-alloc", 50)
        self.assertLess(total(run.stdout), 0)

    def test_its_records_grow_with_the_heap_in_use(self):
        for size in 16 << 20, 512 << 20:
            enclave = signed(DEBUG, HeapMaxSize=size)
            self.assertLess(alone(enclave, "first-peak"), 300)
            self.assertLess(alone(enclave, "later-peak"), 3400)
            self.assertLess(total(under_exec(enclave, "first-peak").stdout), 64)

    def test_they_do_not_split_the_heap_where_the_host_can_hold_them(self):
        self.assertEqual(total(under_exec(signed(DEBUG), "exhaust").stdout), 15)

    def test_it_runs_over_the_sdks_allocator(self):
        enclave = sdk().sign(sdk().link(sdk().compile(DEBUG), sdk().package(
            DEBUG, "--define-variable=allocator=dlmalloc-intel", "--libs")))
        self.assert_clean(under_exec(enclave, "trade", 2, 500))
        self.only_finding(under_exec(enclave, "overflow"), "overflow")

    def test_it_counts_after_the_sdks_libraries_too(self):
        enclave = sdk().link(sdk().compile(DEBUG), last=sdk().package(DEBUG, "--libs"))
        self.only_finding(under_exec(sdk().sign(enclave), "leak"), "leak")


@needs_sdk
class WithoutTheCommand(TestCase):
    def printed(self, host, action, package=DEBUG):
        result = execute(host, signed(package), action, 1, 1)
        self.assertEqual(total(result.stdout), 1)
        log = fresh_folder() / "log"
        log.write_text(result.stderr)
        return result.stderr, log

    def test_a_host_with_our_library_prints_leaks_as_it_destroys(self):
        host = sdk().link_host(*sdk().package("host-intel", "--libs"))
        self.assertEqual(self.printed(host, "trade")[0], "")
        text, log = self.printed(host, "leak")
        self.assertIn("cloister: leak: 24 bytes in 1 block, lost", text)
        found = self.only_finding(with_report("report", log, "--enclave", linked(DEBUG)), "leak")
        self.assertEqual(first_place(found["stack"]), place("the allocation"))
        self.assertIn("overflow", self.printed(host, "send-too-much", ENGINES[0][0])[0])
        self.only_finding(with_report("exec", "--", host, signed(DEBUG), "leak", 1, 1), "leak")

    def test_it_prints_crashes_too(self):
        host = sdk().link_host(*sdk().package("host-intel", "--libs"))
        for action, kind in ("abort", "crash"), ("divide", "crash"), ("recurse", "stack-overflow"):
            self.assertIn(f"cloister: {kind}",
                          execute(host, signed(DEBUG), f"main:{action}", 1, 1).stderr)

    def test_any_other_prints_misuse_and_says_that_leaks_are_not_checked(self):
        text, _ = self.printed(sdk().host, "double-free")
        self.assertRegex(text, "(?s)leaks will not be checked.*cloister: double-free")
        self.assertIn("overflow", self.printed(sdk().host, "past-global", ENGINES[0][0])[0])


@needs_sdk
class Permcheck(TestCase):
    def test_correct_code_is_silent(self):
        for how in *ENGINES, (*ENGINES[0], ("-O0",)), (*ENGINES[1], ("-O0",)):
            for action, result in CORRECT.items():
                with self.subTest(how=how, action=action):
                    run = under_exec(signed(*how), action, 1, 1 + (action != "family"))
                    self.assert_clean(run)
                    self.assertEqual(total(run.stdout), result * (1 + (action != "family")))
            self.assert_clean(under_exec(signed(*how), "thrice:trade", 4, 500))

    def test_bugs_are_found_where_they_happen(self):
        bugs = [("overflow", "overflow", "one past the end"),
                ("use-after-free", "use-after-free", "too late"),
                ("past-global", "overflow", "past the global"),
                ("copy-too-much", "overflow", "too long a copy"),
                ("send-too-much", "overflow", "sends too much"),
                ("fill-25", "overflow", "fills the buffer"),
                ("past-local", "overflow", "past the local")]
        for how in ENGINES:
            for action, kind, marker in bugs[:-1] if how == ENGINES[-1] else bugs:
                with self.subTest(how=how, action=action):
                    found = self.only_finding(under_exec(signed(*how), action), kind)
                    self.assertEqual(first_place(found["stack"]), place(marker))

    def test_link_time_optimisation_keeps_the_checks(self):
        for how in ENGINES[0], ENGINES[2]:
            found = self.only_finding(under_exec(signed(*how, ("-O2", "-flto")), "overflow"),
                                      "overflow")
            self.assertEqual(first_place(found["stack"]), place("one past the end"))


@needs_sdk
class Size(TestCase):
    def advice(self, enclave, *words):
        result = cloister("size", "--", sdk().host, enclave, *words)
        self.assertEqual(result.returncode, 0, result.stderr)
        return {key: int(value, 0)
                for key, value in re.findall(r"<(\w+)>(\w+)</\1>", result.stdout)}

    def test_the_advice_is_close_and_works_once_signed(self):
        """The enclave is too small as it stands."""
        small = signed(DEBUG, HeapMaxSize=1 << 20, StackMaxSize=64 << 10)
        advice = self.advice(small, "grow", 1, 1)
        self.assertTrue(1.25 <= advice["HeapMaxSize"] / (101 * 30000) <= 1.6, advice)
        self.assertTrue(1.25 <= advice["StackMaxSize"] / (100 * 1000) <= 1.7, advice)
        self.assertEqual(advice["TCSNum"], 1)
        self.assertEqual(alone(signed("heap-intel", **advice), "grow"), 101)

    def test_threads_count_if_they_are_alive_together(self):
        self.assertEqual([self.advice(signed(DEBUG, TCSNum=1), *words)["TCSNum"] for words in (
            ("trade", 4, 20000), ("in-turn:trade", 8, 1), ("spawn", 1, 1))], [4, 1, 3])

    def test_any_layout_can_be_resized(self):
        enclave = signed(DEBUG, HeapMinSize=4096, HeapInitSize=1 << 20, StackMinSize=8192, TCSNum=3,
                         TCSMaxNum=9, TCSMinPool=1, TCSPolicy=0, ReservedMemMaxSize=1 << 20,
                         ReservedMemMinSize=4096, ReservedMemInitSize=8192)
        self.assertGreater(self.advice(enclave, "grow", 2, 1)["HeapMaxSize"], 101 * 30000)
        self.assert_clean(under_exec(enclave, "trade", 3, 10))

    def test_what_cannot_be_sized_is_refused(self):
        for package, cause in ("", "lacks Cloister's"), (ENGINES[0][0], "has Permcheck"):
            self.assert_refused(cloister("size", "--", sdk().host, signed(package), "trade", 1, 1),
                                cause)
        self.assert_refused(cloister("size", "--", sdk().host, linked(DEBUG), "trade", 1, 1),
                            "not signed")
