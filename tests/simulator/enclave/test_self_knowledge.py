"""What a program asks about its memory, stack and limits, and the stacks that it makes."""
from harness import SANITIZER_FLAGS, TestCase, build, functions, run

STACKS = "simulator/enclave/own_stacks.c"


class Limits(TestCase):
    def test_they_describe_the_enclave(self):
        for check in ("none", "heap") + (() if SANITIZER_FLAGS else ("access",)):
            self.assert_scenarios_clean(build("simulator/enclave/own_limits.c", f"--check={check}",
                                              "--heap=4M", "--stack=256k", "--threads=3"))


class Stacks(TestCase):
    def test_correct_programs_are_clean_under_every_check(self):
        for check in ("none", "heap") + (() if SANITIZER_FLAGS else ("access", "binary")):
            enclave = build(STACKS, "-O1", f"--check={check}")
            for name in run(enclave).stdout.split():
                if not name.startswith("bad_"):
                    with self.subTest(name, check=check):
                        self.assert_clean(run(f"--check={check}", enclave, "--", name))

    def finding(self, name, kind):
        return self.only_finding(run(build(STACKS), "--", name), kind)

    def test_a_leak_has_its_callers(self):
        leak = self.finding("bad_leak_after_a_switch_by_hand", "leak")
        self.assertEqual(functions(leak["stack"])[:2], ["lose_a_block", "leak_deeply"])

    def test_a_crash_has_its_callers(self):
        crash = self.finding("bad_store_in_a_context", "crash")
        self.assertEqual(functions(crash["stack"]), ["store_to_null", "call_it"])

    def test_an_overflow_is_not_blamed_on_the_enclaves_own_stack(self):
        overflow = self.finding("bad_recursion_in_a_context", "stack-overflow")
        self.assertIn("that the program has made", overflow["detail"])
        self.assertEqual(functions(overflow["stack"])[:5], ["recurse"] * 5)
