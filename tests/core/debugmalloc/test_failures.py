from harness import (TestCase, build, build_native, cloister, functions, line_of, run, with_report)

SOURCE = "core/debugmalloc/failures.c"


class OutOfMemory(TestCase):
    def test_first_failure_is_explained_and_is_no_finding(self):
        result = run(build(SOURCE), "--heap=1M", "--", "runs_out")
        self.assert_clean(result)
        event = result.report["out_of_memory"]
        self.assertEqual(
            [event[key] for key in ("bytes", "heap_size", "live_bytes", "live_blocks")],
            [900000, 1 << 20, 500070, 11])
        self.assertEqual([(site["bytes"], functions(site["stack"])[0]) for site in event["sites"]],
                         [(500000, "hoard"), (70, "runs_out")])
        self.assertIn("a request for 900000 bytes failed, with 500070 bytes in 11 blocks live in a "
                      "heap of 1 MiB", result.stderr)

    def test_nothing_is_said_when_memory_suffices(self):
        self.assertNotIn("out_of_memory", run(build(SOURCE), "--", "counts").report)

    def test_bad_options(self):
        for value in "0", "-1", "all", "1.5":
            self.assert_refused(cloister("run", "--fail-alloc", value, build(SOURCE)), value)
        self.assert_refused(cloister("run", "--fail-alloc=1", "--check=none", build(SOURCE)),
                            "--check=none")


class FailAllocInAnEnclave(TestCase):
    def scenario(self, how, name, **options):
        return run(build(SOURCE), "--fail-alloc", how, "--", name, **options)

    def test_the_nth_allocation_fails(self):
        for number in 1, 2, 5:
            result = self.scenario(number, "counts")
            self.assertEqual(result.returncode, number)
            self.assertEqual(functions(result.report["failed_allocation"]["stack"])[0], "counts")
        self.assertIn("fewer than 6 allocations", self.scenario(6, "counts").stderr)

    def test_sweep_finds_the_paths_that_leak_or_crash(self):
        result = self.scenario("sweep", "error_paths", input="input")
        crash, leak = result.findings
        self.assertEqual((result.returncode, result.stdout), (23, "ran\n"))
        self.assertEqual(result.report["sites_swept"], 5)
        self.assertEqual((crash["kind"], functions(crash["when_failing"])[0]),
                         ("crash", "never_checks"))
        self.assertEqual((leak["kind"], leak["bytes"]), ("leak", 11))
        self.assertEqual(leak["when_failing"][0]["line"], line_of(SOURCE, "fails, and leaks"))

    def test_sweep_is_silent_on_good_error_paths(self):
        result = self.scenario("sweep", "good_error_paths")
        self.assert_clean(result)
        self.assertEqual(result.report["sites_swept"], 2)

    def test_sweep_survives_a_hang(self):
        finding = self.only_finding(self.scenario("sweep", "hangs_on_error"), "crash")
        self.assertIn("hangs", finding["detail"])


class FailAllocInAProcess(FailAllocInAnEnclave):
    def scenario(self, how, name, **options):
        return with_report("exec", "--fail-alloc", how, "--", build_native(SOURCE), name, **options)
