"""A thread has nearly as much of its stack as it does alone, and a report says if it runs out."""
from harness import BUILD, TestCase, build_native, execute, functions, with_report

# What our thread-local variables and the frames of a call may take.
ALLOWANCE = 768


class SmallStacks(TestCase):
    @classmethod
    def setUpClass(cls):
        # With lazy binding, a program's first call takes more stack than any of ours.
        cls.program = build_native("ports/linux/small_stacks.c", "-O2", "-w", "-Wl,-z,now", "-lrt")

    def most_alone(self, name):
        fits, fails = 0, 16384
        while fails - fits > 16:
            middle = (fits + fails) // 2
            if execute(self.program, name, str(middle)).returncode:
                fails = middle
            else:
                fits = middle
        self.assertGreater(fits, 4096)
        return fits

    def run_with(self, name, used, *options):
        return with_report("exec", *options, "--", self.program, name, str(used))

    def test_correct_code_survives_as_it_does_alone(self):
        for name in "allocates", "outlasts_main", "never_allocates", "allocates_in_a_context":
            used = self.most_alone(name) - ALLOWANCE
            for option in "--check=none", "--check=heap", "--heap-profile":
                with self.subTest(name, option=option):
                    self.assert_clean(self.run_with(name, used, option))

    def test_findings_need_no_more_room(self):
        used = self.most_alone("allocates") - ALLOWANCE
        finding = self.only_finding(self.run_with("frees_twice", used), "double-free")
        self.assertEqual(functions(finding["stack"])[:2], ["free_twice", "run_task_deep_down"])
        self.only_finding(self.run_with("crashes", used), "crash")
        result = self.run_with("exits", self.most_alone("exits") - ALLOWANCE)
        self.assertTrue(result.report["leaks_checked"])
        self.assertLessEqual({each["kind"] for each in result.findings}, {"leak"})

    def test_near_the_end_a_thread_survives_or_is_reported(self):
        most = self.most_alone("allocates")
        for used in range(most - ALLOWANCE, most + 1024, 96):
            result = self.run_with("allocates", used)
            if result.returncode:
                self.only_finding(result, "stack-overflow")

    def test_an_overflow_is_reported_on_any_thread(self):
        for name, used in (("never_allocates", 20000), ("recurses_on_a_c11_thread", 0),
                           ("recurses_in_a_destructor", 0), ("recurses_on_a_thread_of_glibcs", 0),
                           ("takes_a_signal", self.most_alone("takes_a_signal") + 256)):
            with self.subTest(name):
                self.only_finding(self.run_with(name, used), "stack-overflow")

    def test_spare_stacks_are_used_again(self):
        self.assert_clean(self.run_with("many_threads_come_and_go", 0))

    def test_under_the_binary_engine(self):
        if not (BUILD / "lib/cloister/permcheck-amd64-linux").exists():
            self.skipTest("the binary engine was not built")
        self.assert_clean(self.run_with("outlasts_main", 10000, "--check=binary"))
        self.only_finding(self.run_with("frees_twice", 10000, "--check=binary"), "double-free")
        self.only_finding(self.run_with("never_allocates", 20000, "--check=binary"),
                          "stack-overflow")
