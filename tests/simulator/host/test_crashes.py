from harness import TestCase, build, functions, line_of, run

SOURCE = "simulator/host/crashes.c"


class Crashes(TestCase):
    flags = ()

    def crash(self, scenario, detail, kind="crash", **options):
        result = run(build(SOURCE, *self.flags), "--", scenario, timeout=60, **options)
        finding = self.only_finding(result, kind)
        self.assertIn(detail, finding["detail"])
        self.assertNotIn("not reached", result.stdout)
        self.assertIn("leaks not checked", result.stderr)
        return finding["stack"]

    def test_segmentation_fault_has_its_line_and_callers(self):
        stack = self.crash("null_store", "writing address 0x0")
        self.assertEqual(functions(stack), ["store", "null_store", "main"])
        self.assertEqual(stack[0]["line"], line_of(SOURCE, "the bad store"))

    def test_stack_passes_through_libc_which_has_no_unwind_tables(self):
        names = functions(self.crash("fault_inside_libc", "reading address 0x8"))
        self.assertEqual(names[-4:], ["vfprintf", "printf", "fault_inside_libc", "main"])

    def test_call_through_null_blames_the_caller(self):
        self.assertEqual(functions(self.crash("null_call", "jumping to")), ["null_call", "main"])

    def test_pages_have_their_true_permissions(self):
        for scenario in "write_to_code", "write_to_constant", "touch_unmapped":
            self.assertEqual(functions(self.crash(scenario, "writing"))[0], "store")
        self.crash("run_data", "jumping to")

    def test_abort_blames_its_caller(self):
        stack = self.crash("aborts", "abort")
        self.assertEqual(functions(stack), ["aborts", "main"])
        self.assertEqual(stack[0]["line"], line_of(SOURCE, "the abort"))

    def test_other_fatal_events(self):
        for scenario, detail in (("raises", "SIGABRT"), ("asserts", "opaque(NULL)"),
                                 ("divides", "SIGFPE"), ("kills_itself", "SIGABRT"),
                                 ("faults_in_the_vdso", "writing"), ("x87_traps", "SIGFPE"),
                                 ("names_a_wild_ocall", "reading address 0x10")):
            self.assertEqual(functions(self.crash(scenario, detail))[-2:], [scenario, "main"])

    def test_stack_overflow(self):
        stack = self.crash("recurses", "8 MiB", "stack-overflow")
        self.assertEqual(functions(stack)[:20], ["recurse"] * 20)
        stack = self.crash("has_a_huge_frame", "8 MiB", "stack-overflow")
        self.assertEqual(functions(stack)[0], "has_a_huge_frame")

    def test_crash_on_another_thread_ends_the_program(self):
        stack = self.crash("other_thread_crashes", "writing")
        self.assertEqual(functions(stack), ["store", "crash_later"])

    def test_crash_before_and_after_main(self):
        self.assertIn("crash_now", functions(self.crash("crashes_at_exit", "writing")))
        stack = self.crash("aborts", "writing", env={"CRASH_EARLY": "1"})
        self.assertEqual(functions(stack)[-1], "maybe_end_early")

    def test_exit_in_a_constructor_is_no_crash(self):
        result = run(build(SOURCE, *self.flags), "--", "aborts", env={"EXIT_EARLY": "1"})
        self.assertEqual((result.returncode, result.findings), (9, []))


class OptimisedCrashes(Crashes):
    flags = ("-O2", "-fno-optimize-sibling-calls")


class ClangCrashes(Crashes):
    flags = ("-O2", "-fno-optimize-sibling-calls", "--compiler=clang")
