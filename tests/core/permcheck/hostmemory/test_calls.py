"""--host-memory, with a host of the user's own."""
import functools
import json
import re

from core.permcheck.engines import package
from harness import (CLOISTER, TESTS, TestCase, build, build_host, fresh_folder, functions, line_of,
                     succeed, unless_sanitized)

FOLDER = "core/permcheck/hostmemory"
CALLS = f"{FOLDER}/calls.c"
UNCHECKED = "unchecked-host-memory"


def expectations(source):
    """For each call, the kind and line of each finding that its comments name."""
    expected = {}
    for number, line in enumerate((TESTS / source).read_text().splitlines(), 1):
        if name := re.match(r"CALL\((\w+)\)", line):
            current = expected[name[1]] = []
        if finds := re.search(r"/\* finds ([\w-]+) \*/", line):
            current.append((finds[1], number))
        elif other := re.search(r"/\* has (\w+)'s \*/", line):
            current += expected[other[1]]
    return expected


def places(findings):
    return sorted((each["kind"], each["stack"][0].get("line")) for each in findings)


@functools.cache
def enclave(compiler="gcc", *flags):
    path = fresh_folder() / "calls.enclave"
    command = "c++" if "++" in compiler else "cc"
    succeed(CLOISTER, command, "--check=access", "--host-memory", "-w", *flags, TESTS / CALLS, "-o",
            path, env={"CLOISTER_CXX" if "++" in compiler else "CLOISTER_CC": compiler})
    return path


def findings(path, *steps, host=None, under=()):
    report = fresh_folder() / "report.json"
    succeed(*under, host or build_host(f"{FOLDER}/host.c"), report, path, *steps)
    return json.loads(report.read_text())["findings"]


class Calls(TestCase):
    expected = expectations(CALLS)

    def check_each_call(self, *how):
        self.assertGreater(len(self.expected), 30)
        for name, expected in self.expected.items():
            with self.subTest(name, how=how):
                self.assertEqual(places(findings(enclave(*how), name)), sorted(expected))

    def test_gcc(self):
        self.check_each_call("gcc")
        self.check_each_call("gcc", "-O2")

    def test_clang(self):
        self.check_each_call("clang")
        self.check_each_call("clang", "-O2")

    def test_cxx(self):
        self.check_each_call("g++", "-O1", "-x", "c++")
        self.check_each_call("clang++", "-x", "c++")

    def test_a_double_fetch_has_both_stacks(self):
        (found,) = findings(enclave(), "tests_a_size_and_reads_it_again")
        self.assertEqual(found["first_fetch"][0]["line"], line_of(CALLS, "the first fetch"))
        for stack in "stack", "first_fetch":
            self.assertEqual(functions(found[stack])[1], "tests_a_size_and_reads_it_again")

    def test_the_first_unchecked_byte_is_named(self):
        (found,) = findings(enclave(), "checks_half_of_a_copy")
        self.assertRegex(found["detail"], "read of 16 bytes at .*, whose byte 8 is host memory")

    def test_any_memory_of_the_hosts_counts(self):
        for place in "stack", "global", "mapping":
            with self.subTest(place):
                found = findings(enclave(), f"{place}:checks_first", f"{place}:loads")
                self.assertEqual(places(found), self.expected["loads"])

    def test_a_pointer_from_the_host_that_leads_into_the_enclave(self):
        for how in ("gcc",), ("clang", "-O2"):
            found = findings(enclave(*how), "inward:trusts_a_pointer", "inward:copies_to_a_pointer")
            self.assertEqual([each["kind"] for each in found], [UNCHECKED] * 2)
            self.assertEqual(found[0]["stack"][0]["line"], line_of(CALLS, "the inward store"))
            self.assertIn("inside the enclave", found[0]["detail"])
            self.assertEqual(findings(enclave(*how), "inward:checks_a_handle",
                                      "inward:refuses_a_pointer", "uses_its_own_variable"), [])

    def test_a_call_forgets_the_checks_and_fetches_of_earlier_ones(self):
        self.assertEqual(findings(enclave(), "checks_first", "checks_first"), [])
        self.assertEqual(places(findings(enclave(), "checks_first", "loads")),
                         self.expected["loads"])

    def test_sharing_outlasts_the_call(self):
        self.assertEqual(findings(enclave(), "shares_for_good", "loads", "copies_twice"), [])

    def test_threads_keep_apart(self):
        self.assertEqual(findings(enclave(), "threads:checks_a_little"), [])
        self.assertEqual(places(findings(enclave(), "threads:copies_twice")),
                         self.expected["copies_twice"])

    def test_the_place_of_an_enclave_becomes_host_memory_again(self):
        found = findings(enclave(), f"+{enclave()}", "checks_first", "vacated:loads")
        self.assertEqual(places(found), self.expected["loads"])

    @unless_sanitized
    def test_an_enclave_without_the_option_is_not_disturbed(self):
        plain = build(CALLS, "-w", "--check=access")
        found = findings(enclave(), "loads", f"+{plain}", "stores", "copies_twice",
                         "overflows_inside")
        self.assertEqual(places(found), self.expected["overflows_inside"] + self.expected["loads"])

    @unless_sanitized
    def test_the_host_may_be_checked_too(self):
        checked = build_host(f"{FOLDER}/host.c", *package("cloister-permcheck-gcc"))
        for host in None, checked:
            with self.subTest(host):
                found = findings(enclave(), "checks_first", "stack:loads", "stores", host=host,
                                 under=[CLOISTER, "exec", "--"])
                self.assertEqual(places(found), self.expected["loads"] + self.expected["stores"])
