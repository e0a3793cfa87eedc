"""The allocator alone, in Intel's SDK."""
from harness import ROOT, TestCase, symbols
from ports.intel.real_sdk import CORRECT, alone, linked, needs_sdk, sdk, signed

OURS = "heap-intel"


@needs_sdk
class Allocator(TestCase):
    def assert_works(self, enclave):
        for action, result in CORRECT.items():
            self.assertEqual(alone(enclave, action), result, action)
        self.assertEqual(alone(enclave, "trade", 4, 3000), 12000)

    def test_programs_behave_as_on_the_sdks_own(self):
        for package in "", OURS:
            for policy in 0, 1:
                with self.subTest(package=package, policy=policy):
                    self.assert_works(signed(package, TCSPolicy=policy))
            self.assertEqual(alone(signed(package), "run-out"), 3)
        self.assertNotIn("dlmalloc", symbols(linked(OURS)))

    def test_it_counts_after_the_sdks_libraries_too(self):
        enclave = sdk().link(sdk().compile(), last=sdk().package(OURS, "--libs"))
        self.assertEqual(alone(sdk().sign(enclave), "later-peak"),
                         alone(signed(OURS), "later-peak"))

    def test_the_hardened_one_and_the_sdks_can_be_chosen(self):
        for name, symbol in (("heap-hardened", "cl_heap_port_random"),
                             ("dlmalloc-intel", "dlmalloc")):
            enclave = sdk().link(sdk().compile(), sdk().package(
                OURS, f"--define-variable=allocator={name}", "--libs"))
            self.assertIn(symbol, symbols(enclave))
            self.assert_works(sdk().sign(enclave))

    def test_so_can_ones_own(self):
        own = sdk().fresh("first_fit.o")
        sdk().call("cc", "-c", "-O2", "-fpie", "-fno-stack-protector", "-mno-tls-direct-seg-refs",
                   *sdk().package(OURS, "--cflags"), ROOT / "examples/allocator/first_fit.c",
                   "-o", own)
        enclave = sdk().link([*sdk().compile(), own], sdk().package(OURS, "--libs"))
        self.assertNotIn("cl_heap_mark", symbols(enclave, "--defined-only"))
        self.assertEqual(alone(sdk().sign(enclave), "trade", 2, 500), 1000)

    def test_the_peak_for_sgx_emmt_is_true(self):
        enclave = signed(OURS, HeapMaxSize=256 << 20)
        self.assertLess(alone(enclave, "first-peak"), 64)
        self.assertAlmostEqual(alone(enclave, "later-peak"), 101 * 30000 >> 10, delta=64)

    def test_wiped_storage_strands_no_cache(self):
        """Each call would take a slot, and keep what it had cached there."""
        enclave = signed(OURS, HeapMaxSize=2 << 20)
        self.assertEqual(alone(enclave, "few-pairs", 1, 5000), 5000)
        self.assertEqual(alone(enclave, "exhaust", 1, 200), 200)

    def test_it_links_for_hardware(self):
        for package in OURS, "debugmalloc-intel", "permcheck-intel-gcc":
            enclave = sdk().link(sdk().compile(package), sdk().package(package, "--libs"), mode="")
            self.assertIn("cl_heap_allocate", symbols(sdk().sign(enclave, HeapMinSize=4096)))
