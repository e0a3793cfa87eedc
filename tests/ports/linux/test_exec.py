import re

from harness import (ROOT, TestCase, build_native, cloister, execute, fresh_folder, functions,
                     succeed, with_report)

SOURCE = "ports/linux/checked.c"


def scenario(*words, options=(), **more):
    program = build_native(SOURCE, "-O2", "-w")
    return with_report("exec", *options, "--", program, *words, **more)


def sizes(result):
    return [leak["bytes"] for leak in result.findings]


def compiled(name, source, *flags):
    folder = fresh_folder()
    (folder / name).write_text(source)
    succeed("c++" if name.endswith(".cc") else "cc", "-g", name, *flags, "-o", "out", cwd=folder)
    return folder / "out"


class Exec(TestCase):
    def test_only_lost_blocks_count_by_default(self):
        leak = self.only_finding(scenario("one_lost_and_the_rest_reachable"), "leak")
        self.assertEqual((leak["bytes"], leak["reachable"]), (77, False))
        self.assertEqual((leak["stack"][0]["function"], leak["stack"][0]["file"]),
                         ("lose", f"tests/{SOURCE}"))

    def test_reachable_blocks_on_request(self):
        result = scenario("one_lost_and_the_rest_reachable", options=["--reachable"])
        self.assertEqual(sizes(result), [77, 1 << 20, 3, 2, 1])

    def test_a_lost_block_is_no_root(self):
        self.assertEqual(sizes(scenario("lost_through_a_large_block")), [1 << 20, 5])

    def test_locals_of_exits_callers_are_roots_and_the_status_is_the_programs(self):
        result = scenario("exit_with_locals")
        self.assertEqual((result.returncode, result.findings), (3, []))

    def test_live_threads_are_roots_and_finished_ones_are_not(self):
        self.assertEqual(sizes(scenario("threads")), [88])

    def test_a_forked_child_reports_only_its_own(self):
        self.assertEqual([(leak["count"], leak["bytes"]) for leak in scenario("forks").findings],
                         [(2, 40), (1, 1)])

    def test_other_programs_are_checked_only_on_request(self):
        self.assert_clean(scenario("starts_a_leaky_program"))
        self.assertEqual(sizes(scenario("starts_a_leaky_program", options=["--children"])), [88])
        self.assertEqual(sizes(scenario("becomes_a_leaky_program")), [88])

    def test_frames_in_unloaded_libraries_are_named(self):
        one, two = (compiled(f"{name}.c", f"void *malloc(long); void leak(void) {{ malloc({n}); }}",
                             "-w", "-shared", "-fPIC") for name, n in (("one", 2), ("two", 1)))
        result = scenario("loads", "./out", two, cwd=one.parent)
        self.assertEqual([leak["stack"][0]["file"] for leak in result.findings], ["one.c", "two.c"])

    def test_stack_passes_through_a_signal_frame(self):
        names = functions(self.only_finding(scenario("leaks_in_a_signal_handler"), "leak")["stack"])
        self.assertEqual(names[:2], ["lose", "on_signal"])
        self.assertIn("leaks_in_a_signal_handler", names)

    def test_a_program_may_close_every_descriptor(self):
        self.assertEqual(sizes(scenario("closes_everything")), [4])

    def test_cplusplus_names(self):
        program = compiled("names.cc", "namespace shop { struct cart { int *add(long n) "
                           "{ return new int[n]; } }; }\nint main() { shop::cart().add(3); }")
        leak = self.only_finding(with_report("exec", "--", program), "leak")
        self.assertEqual(functions(leak["stack"])[:2], ["shop::cart::add(long)", "main"])

    def test_crashes_and_kills(self):
        finding = self.only_finding(scenario("crashes"), "crash")
        self.assertEqual(functions(finding["stack"])[0], "crashes")
        result = scenario("is_killed")
        self.assertEqual(result.returncode, 137)
        self.assertIn("leaks not checked", result.stderr)

    def test_a_crash_among_busy_threads_invents_nothing(self):
        for _ in range(8):
            self.only_finding(scenario("aborts_while_others_allocate"), "crash")

    def test_exit_from_a_handler_does_not_hang(self):
        for _ in range(3):
            result = scenario("exits_from_a_handler", timeout=30)
            self.assertLessEqual({finding["kind"] for finding in result.findings}, {"leak"})

    def test_what_lies_below_the_stack_pointer_hides_no_leak_wherever_the_stack_ends(self):
        self.assertEqual(sizes(scenario("leaks_on_a_stack_that_ends_with_a_page")), [77])

    def test_errors_are_reported_with_no_descriptor_left(self):
        self.only_finding(scenario("runs_out_of_descriptors"), "double-free")

    def test_unusual_but_correct_programs(self):
        for name in ("protects_part_of_a_block", "protects_part_of_a_block_in_a_sandbox",
                     "has_a_thread_that_waits_for_signals_on_a_static_stack"):
            self.assert_clean(scenario(name))

    def test_a_bug_seen_by_two_processes_is_one_and_a_child_vouches_for_no_parent(self):
        result = scenario("only_a_child_exits_properly")
        self.only_finding(result, "overflow")
        self.assertFalse(result.report["leaks_checked"])

    def test_check_none_runs_the_plain_allocator(self):
        program = build_native("ports/linux/process.c")
        self.assert_clean(with_report("exec", "--check=none", program, "glibcs_heap_is_never_used"))

    def test_correct_programs_are_silent(self):
        program = build_native("ports/linux/process.c")
        for name in ("glibcs_heap_is_never_used", "failures_set_errno",
                     "contents_survive_every_change_of_size",
                     "exiting_threads_leave_nothing_behind",
                     "fork_works_while_other_threads_allocate",
                     "fork_works_while_other_threads_hold_streams"):
            with self.subTest(name):
                self.assert_clean(with_report("exec", program, name))

    def test_bad_input(self):
        self.assert_refused(cloister("exec"), "needs a program")
        self.assert_refused(cloister("exec", "--", "no-such-program"), "no-such-program")
        self.assert_refused(cloister("exec", "--heap=1M", "true"), "--heap")
        self.assert_refused(cloister("exec", "--wrong", "true"), "--wrong")
        self.assert_refused(cloister("exec", compiled("s.c", "int main() {}", "-static")), "static")


class RealPrograms(TestCase):
    def test_nothing_is_reported_that_memcheck_does_not(self):
        repository = fresh_folder()
        (repository / "file").write_text("text\n")
        git = ["git", "-C", repository, "-c", "user.name=t", "-c", "user.email=t@example.com"]
        for words in ["init"], ["add", "file"], ["commit", "-m", "first"]:
            succeed(*git, *words)
        for words in (["sqlite3", ":memory:", "CREATE TABLE t(x); INSERT INTO t VALUES (1); "
                       "SELECT json_group_array(x) FROM t"],
                      [*git, "log", "-p"], [*git, "grep", "--threads=2", "text"], [*git, "status"],
                      ["/usr/bin/python3", "-S", "-c", "import json; print(json.dumps([1.5]))"]):
            with self.subTest(words[-1]):
                result = with_report("exec", "--", *words, cwd=ROOT)
                self.assertEqual(result.stdout, succeed(*words))
                self.assertTrue(result.report["leaks_checked"])
                self.assertLessEqual({finding["kind"] for finding in result.findings}, {"leak"})
                memcheck = execute("valgrind", *words).stderr
                self.assertIn("HEAP SUMMARY", memcheck)
                lost = re.findall(r"(?:definitely|indirectly|possibly) lost: ([\d,]+)", memcheck)
                self.assertLessEqual(sum(sizes(result)),
                                     sum(int(size.replace(",", "")) for size in lost))
