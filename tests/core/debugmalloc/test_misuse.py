from harness import TestCase, build, build_native, functions, run, with_report

SOURCE = "core/debugmalloc/misuse.c"
SHAPES = [(1, 1), (7, 1), (8, 1), (16, 1), (24, 1), (100, 32), (1000, 4096), (4096, 1), (70000, 1),
          (3000000, 64)]


def top(finding, role):
    return functions(finding[role])[0]


class InAnEnclave(TestCase):
    def scenario(self, *words, options=()):
        return run(build(SOURCE, "-O1", "-w"), *options, "--", *words)

    def each_shape(self, name, kind, shapes=SHAPES):
        for size, alignment in shapes:
            with self.subTest(size=size, alignment=alignment):
                result = self.scenario(name, size, alignment)
                finding = self.only_finding(result, kind)
                self.assertEqual((finding["bytes"], finding["count"]), (size, 1))
                self.assertEqual((top(finding, "allocated"), top(finding, "freed")),
                                 ("make", "drop"))
                self.assertEqual(result.stdout, "went on\n")
                yield size, finding

    def test_one_byte_past_the_end(self):
        for size, finding in self.each_shape("overflow", "overflow", [(0, 1), *SHAPES]):
            self.assertIn(f"offset {size} ", finding["detail"])
            self.assertEqual(functions(finding["stack"])[:2], ["drop", "overflow"])

    def test_one_byte_before_the_start(self):
        for _, finding in self.each_shape("underflow", "underflow", [(0, 1), *SHAPES]):
            self.assertIn("offset -1 ", finding["detail"])

    def test_write_after_free(self):
        for size, finding in self.each_shape("write_after_free", "use-after-free"):
            self.assertIn(f"offset {size - 1} ", finding["detail"])

    def test_double_free(self):
        for _, finding in self.each_shape("double_free", "double-free"):
            self.assertEqual(top(finding, "stack"), "drop_again")

    def test_correct_code_is_silent(self):
        self.assert_clean(self.scenario("in_bounds"))

    def test_quarantine_is_checked_at_termination(self):
        finding = self.only_finding(self.scenario("write_after_free_at_the_end"), "use-after-free")
        self.assertEqual(top(finding, "freed"), "drop")

    def test_realloc_counts_as_a_free(self):
        self.only_finding(self.scenario("write_through_a_pointer_that_realloc_moved"),
                          "use-after-free")
        self.only_finding(self.scenario("realloc_after_free"), "double-free")

    def test_double_free_is_still_known_after_the_quarantine(self):
        finding = self.only_finding(self.scenario("double_free_after_the_quarantine"),
                                    "double-free")
        self.assertEqual(top(finding, "freed"), "drop")

    def test_free_of_a_large_block_that_realloc_moved(self):
        finding = self.only_finding(self.scenario("free_after_a_large_realloc"), "double-free")
        self.assertEqual(top(finding, "freed"), "free_after_a_large_realloc")

    def test_threads_cut_short_inside_malloc_show_no_damage(self):
        for _ in range(15):
            findings = self.scenario("exit_while_others_allocate").findings
            self.assertLessEqual({finding["kind"] for finding in findings}, {"leak"})

    def test_interior_free_is_one_finding_and_no_leak(self):
        finding = self.only_finding(self.scenario("interior_free"), "invalid-free")
        self.assertIn("offset 24", finding["detail"])
        self.assertEqual(top(finding, "allocated"), "make")

    def test_wild_pointers_never_crash_the_checker(self):
        result = self.scenario("wild_frees")
        self.assertEqual(self.only_finding(result, "invalid-free")["count"], 8)
        self.assertEqual(result.stdout, "went on\n")

    def test_a_bug_in_a_loop_is_one_finding(self):
        finding = self.only_finding(self.scenario("overflow_in_a_loop"), "overflow")
        self.assertEqual(finding["count"], 1000)

    def test_a_long_overflow_is_one_finding_whichever_block_is_freed_first(self):
        for first in range(4):
            result = self.scenario("long_overflow", first)
            self.assertEqual(self.only_finding(result, "overflow")["bytes"], 1200)
            self.assertEqual(result.stdout, "went on\n")

    def test_damage_to_the_allocators_own_headers_is_survived(self):
        result = self.scenario("overflow_into_blocks_that_are_not_in_use")
        self.only_finding(result, "overflow")
        self.assertEqual(result.stdout, "went on\n")

    def test_a_smashed_header_is_one_underflow(self):
        for size in 4, 8, 16, 24:
            result = self.scenario("smashed_header", size)
            finding = self.only_finding(result, "underflow")
            self.assertEqual("allocated" in finding, size <= 8)
            self.assertEqual(result.stdout, "went on\n")

    def test_damage_is_reported_after_a_crash(self):
        findings = self.scenario("overflow_and_then_a_crash").findings
        self.assertEqual([finding["kind"] for finding in findings], ["crash", "overflow"])

    def test_two_threads_freeing_one_block(self):
        result = self.scenario("racing_frees")
        self.assertEqual(result.stdout, "went on\n")
        self.assertEqual({finding["kind"] for finding in result.findings}, {"double-free"})

    def test_without_a_quarantine_a_late_write_is_missed_and_an_overflow_is_not(self):
        options = ["--quarantine=0"]
        self.assert_clean(self.scenario("write_after_free_at_the_end", options=options))
        self.only_finding(self.scenario("overflow", 5, 1, options=options), "overflow")


class InAProcess(InAnEnclave):
    def scenario(self, *words, options=()):
        return with_report("exec", *options, "--", build_native(SOURCE, "-O1", "-w"), *words)
