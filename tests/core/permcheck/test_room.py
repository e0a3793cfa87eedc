"""What the engines do with a fixed heap's free room must not show, except as findings."""
from harness import TestCase, build, run


class Room(TestCase):
    def runs(self, name, *flags):
        """Under debug malloc alone, and then under each engine."""
        for built, check in ([], []), (["--check=access"], []), ([], ["--check=binary"]):
            enclave = build("core/permcheck/fits.c", "-w", "--heap=8M", *built)
            yield run(*check, *flags, enclave, "--", name, timeout=120)

    def test_as_many_blocks_fit(self):
        alone, *checked = [int(result.stdout) for result in self.runs("many_small_blocks")]
        for count in checked:
            self.assertAlmostEqual(count / alone, 1.005, delta=0.005)

    def test_what_fits_without_an_engine_fits_with_one(self):
        for name in ("a_large_block_after_churn", "one_block_grows_to_fill_the_heap",
                     "the_allocator_is_called_directly"):
            for result in self.runs(name, "--quarantine=0" if "block" in name else "--frames=9"):
                self.assertEqual((result.returncode, result.findings), (0, []), result.stderr)
            for result in list(self.runs(name))[1:]:
                self.assertEqual((result.returncode, result.findings), (0, []), result.stderr)

    def test_figures_count_only_the_programs_blocks(self):
        for result in list(self.runs("only_live_blocks_count"))[1:]:
            now, peak, from_libc = map(int, result.stdout.split())
            self.assertAlmostEqual(now, 104000, delta=2000)
            self.assertAlmostEqual(peak, 105000, delta=2000)
            self.assertLess(from_libc, 200000)
            self.assertRegex(result.stderr, r"peak heap 10\d\.\d KiB")

    def test_a_block_that_had_no_room_in_the_heap_is_like_any_other(self):
        for result in list(self.runs("a_borrowed_block_is_checked_and_can_leak"))[1:]:
            self.assertCountEqual([(each["kind"], each["bytes"]) for each in result.findings],
                                  [("overflow", 7 << 20), ("leak", 7 << 20), ("leak", 33)])

    def test_the_option_sets_the_size_of_the_quarantine(self):
        enclave = build("core/permcheck/room.c", "-w", "--check=access")
        for size, knows_the_free in ("1M", False), ("40M", True):
            result = run(f"--quarantine={size}", enclave, "--", "a_use_long_after_the_free")
            self.assertEqual(any("freed" in each for each in result.findings), knows_the_free)

    def test_every_size_of_reused_block_has_its_guard(self):
        enclave = build("core/permcheck/fits.c", "-w", "--check=access")
        result = run(enclave, "--", "small_blocks_that_are_used_again_end_where_they_should")
        self.assertEqual((result.returncode, result.stdout), (0, "600000\n"), result.stderr)

    def test_a_long_quarantine_does_not_shuffle_the_heap(self):
        enclave = build("core/permcheck/fits.c", "-w", "--check=access")
        # In a shuffled heap, each is on another page than the one before.
        self.assertLess(int(run(enclave, "--", "pages_of_a_thousand_new_blocks").stdout), 400)
