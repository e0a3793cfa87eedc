import re
from pathlib import Path

from harness import (CLOISTER, ROOT, TestCase, build, cloister, execute, functions, run, succeed,
                     unless_sanitized)

GROWS = "--heap=1M:64M"


class Dynamic(TestCase):
    def test_clients(self):
        for flags in ["--check=none", "-O2"], ["--check=heap"]:
            self.assert_scenarios_clean(build("simulator/enclave/dynamic.c", GROWS, *flags))

    def test_other_programs_behave_the_same_when_memory_grows(self):
        self.assert_scenarios_clean(build("simulator/enclave/libc.c", "-lm", "--heap=0:64M"))
        self.assert_scenarios_clean(build("simulator/enclave/threads.c", "--threads=4", GROWS))

    def test_any_allocator_gets_a_heap_that_grows(self):
        result = run("examples/sqlite/notes.c", "-lsqlite3", "--heap=0:1G", "--check=none",
                     "--allocator=examples/allocator/first_fit.c")
        self.assert_clean(result)
        self.assertGreater(result.report["memory"]["page_faults"], 0)
        self.assertLess(result.report["memory"]["peak_committed_pages"], 5000)

    def test_summary_counts_faults_ocalls_and_pages(self):
        result = run(build("simulator/enclave/dynamic.c", GROWS, "--check=heap"), "--",
                     "heap_grows_and_gives_pages_back")
        memory = result.report["memory"]
        self.assertGreater(memory["peak_committed_pages"], 7000)
        self.assertRegex(result.stderr, f"{memory['page_faults']} faults?, {memory['page_ocalls']} "
                                        f"ocalls, peak {memory['peak_committed_pages']} pages")

    def test_a_fixed_enclave_makes_no_ocall(self):
        result = run(build("simulator/enclave/program.c"), input="\n")
        self.assertEqual(result.report["memory"]["page_ocalls"], 0)
        self.assertNotIn("dynamic pages", result.stderr)

    def test_a_stack_that_grows_still_overflows(self):
        enclave = build("simulator/host/crashes.c")
        name = next(name for name in run(enclave).stdout.split() if "recur" in name)
        finding = self.only_finding(run(enclave, "--stack=32k:1M", "--", name), "stack-overflow")
        self.assertGreater(len(functions(finding["stack"])), 20)

    def test_bad_ranges_are_refused(self):
        enclave = build("simulator/enclave/program.c")
        for value, cause in ("8M:1M", "more than its limit"), (":1M", "MIN:MAX"), ("1M:x", "x"):
            self.assert_refused(cloister("run", enclave, "--heap", value), cause)

    @unless_sanitized
    def test_works_with_little_address_space(self):
        result = execute("sh", "-c", 'ulimit -v 8000000; exec "$@"', "-", CLOISTER, "run",
                         build("simulator/enclave/dynamic.c", GROWS, "--check=heap"), "--",
                         "mremap_grows_in_place_or_moves_what_is_committed")
        self.assertEqual(result.returncode, 0, result.stderr)

    def test_examples(self):
        self.assertEqual(succeed(CLOISTER, "run", "examples/jit/jit.c", "--", "x x * 3 +", "7"),
                         "52\n")
        self.assertEqual(succeed(CLOISTER, "run", "examples/lazy_loader/loader.c").splitlines(), [
            "loading page 3", "function 3 gives 9", "function 3 gives 9", "loading page 200",
            "function 200 gives 40000", "after eviction", "loading page 3", "function 3 gives 9"])

    def test_musl_functions_that_lend_the_kernel_untouched_stack_are_wrapped(self):
        archive = next(Path("/usr/lib").glob("x86_64-linux-musl/libc.a"))
        source = (ROOT / "src/simulator/enclave/pages/fresh_memory.c").read_text()
        at_risk = set()
        listing = succeed("objdump", "-d", "--no-show-raw-insn", archive)
        for name, body in re.findall(r"^\w+ <(\w+)>:\n(.*?)\n\n", listing + "\n", re.M | re.S):
            before = body.partition("syscall")[0]
            if "syscall" in body and "call" not in before and re.search(
                    r"lea .*\(%rsp\)|mov +%rsp,%r(?!bp)", body.rpartition("syscall")[0]):
                at_risk.add(name)
        # These write their buffer first, or are replaced by the runtime.
        harmless = {"cleanup", "checker", "fchdir", "fchmod", "getrlimit", "__membarrier",
                    "mq_notify", "prctl", "pthread_mutexattr_setprotocol",
                    "pthread_mutexattr_setrobust", "ptrace", "start", "syscall", "timer_create",
                    "utimensat"}
        self.assertTrue({"fstatat", "__fstatat"} & at_risk)
        self.assertEqual(at_risk - harmless - set(re.findall(r"PREPARED\((\w+)", source)), set())
