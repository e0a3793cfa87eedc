"""--check=init where an enclave of the simulator meets a host of the user's own."""
import shutil
import unittest

from harness import TestCase, build, build_host, functions, line_of, with_report
from ports.memcheck.test_bytes import parts

ENCLAVE = "ports/memcheck/enclave.c"
HOST = "ports/memcheck/host.c"
PADDING = [(1, 7, "reply", "ok")]


class Boundary(TestCase):
    def call_all(self, flags, *words):
        return with_report("exec", "--check=init", "--", build_host(HOST), build(ENCLAVE, *flags),
                           *words)

    def test_each_way_out(self):
        self.check_each_way_out(["-O0"], ["-O2"], ["-O2", "--compiler=clang"])

    @unittest.skipUnless(shutil.which("clang-19"), "there is no clang-19")
    def test_a_variable_with_a_list_of_locations(self):
        self.check_each_way_out(["-O2", "--compiler=clang-19"])

    def check_each_way_out(self, *builds):
        for flags in builds:
            with self.subTest(flags):
                result = self.call_all(flags)
                self.assertEqual({each["kind"] for each in result.findings},
                                 {"uninitialised-output"}, result.stderr)
                found = {functions(each["origin"])[0]: each for each in result.findings}
                self.assertEqual(len(found), len(result.findings), result.stderr)
                self.assertEqual(
                    {name: parts(each) for name, each in found.items() if "unwritten" in each},
                    {"copies": PADDING, "stores_at_its_argument": PADDING,
                     "stores_after_a_check": PADDING, "stores_anywhere": PADDING,
                     "hands_over_a_block": [(16, 48, None, None)],
                     "hands_over_a_small_tag": [(2, 6, "tagged", "tag")],
                     "hands_over_a_variable": PADDING}, result.stderr)
                for name, source, marker in (
                        ("copies", ENCLAVE, "the copy"), ("stores_anywhere", HOST, "the call"),
                        ("hands_over_a_block", ENCLAVE, "the block"),
                        ("hands_over_a_variable", ENCLAVE, "the variable"),
                        ("hands_over_a_pointer", HOST, "the host's use")):
                    self.assertEqual(found[name]["stack"][0]["line"],
                                     line_of(source, f"/* {marker} */"), name)

    def test_the_twins_are_silent(self):
        self.assert_clean(self.call_all(["-O2"], "fixed"))
