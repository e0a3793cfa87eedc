"""The port with no SDK, and where the SDK's simulation cannot go: a heap that grows and shrinks,
and an enclave that is not simulated."""
import functools
import re

from core.permcheck.engines import package
from harness import (ROOT, TestCase, build_native, execute, fresh_folder, functions, succeed,
                     with_report)


@functools.cache
def program(name):
    """The host's half has to reach the host's malloc."""
    service = fresh_folder() / "service.o"
    succeed("cc", "-c", "-D_GNU_SOURCE", "-Dmalloc=__libc_malloc", "-Dfree=__libc_free",
            f"-I{ROOT}/src", ROOT / "src/ports/intelhost/service.c", "-o", service)
    return build_native("ports/intel/stand_in.c", service, "-D_GNU_SOURCE", "-fno-builtin",
                        f"-I{ROOT}/src", *["-DCHECKED"] * (name == "debugmalloc"),
                        *package(f"cloister-{name}-intel", "--libs"))


class StandIn(TestCase):
    def printed(self, name, scenario):
        result = execute(program(name), scenario)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stderr

    def findings(self, scenario):
        log = fresh_folder() / "log"
        log.write_text(self.printed("debugmalloc", scenario))
        found = with_report("report", log, "--enclave", program("debugmalloc")).findings
        return [(each["kind"], functions(each["stack"])[0]) for each in found]

    def test_the_heap_touches_only_committed_pages_and_gives_them_back(self):
        for scenario in "churn", "crowded churn":
            self.assertEqual(self.printed("heap", scenario), "")

    def test_wiped_storage_strands_no_cache(self):
        self.assertEqual(self.printed("heap", "calls"), "")

    def test_debug_malloc_is_silent_on_correct_code(self):
        for scenario in "churn", "crowded release churn", "calls":
            self.assertEqual(self.printed("debugmalloc", scenario), "")

    def test_leaks_are_reported_once_whoever_ends_the_enclave(self):
        for scenario in "leak", "release leak", "crowded leak":
            self.assertEqual(self.findings(scenario), [("leak", "leak")])
            self.assertEqual(len(re.findall("^cloister: leak",
                                            self.printed("debugmalloc", scenario),
                                            re.M)), 1)

    def test_a_finding_that_nothing_can_carry_fails_the_call(self):
        self.assertEqual(self.findings("twice"), [("double-free", "free_twice")])
        self.assertEqual(self.printed("debugmalloc", "bare twice"), "")
