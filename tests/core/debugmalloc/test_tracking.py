import re

from harness import TestCase, build, fresh_folder, functions, run

SOURCE = "core/debugmalloc/tracking.c"


class Tracking(TestCase):
    def test_scenarios(self):
        enclave = build(SOURCE, "-w", "-fno-builtin")
        names = run(enclave).stdout.split()
        self.assertTrue(names)
        for name in names:
            with self.subTest(name):
                self.assert_clean(run(enclave, "--", name, timeout=60))

    def test_a_dump_lists_what_was_live(self):
        result = run(build(SOURCE, "-w", "-fno-builtin"), "--", "a_dump_is_no_finding")
        (live,) = result.report["live"]
        self.assertEqual((live["bytes"], functions(live["stack"])[0]), (12, "a_dump_is_no_finding"))
        self.assertIn("live in a dump: 12 bytes", result.stderr)

    def test_example_counts_one_and_then_three(self):
        result = run("examples/tracking/windows.c")
        self.assert_clean(result)
        self.assertEqual(re.findall(r"not freed: (\d+)", result.stdout), ["1", "3"])
        self.assertIn("allocate_in_a_window at examples/tracking/windows.c:", result.stdout)

    def test_without_the_library_every_call_is_unsupported(self):
        source = fresh_folder() / "calls.c"
        source.write_text("""
            #include <cloister/debugmalloc.h>
            #include <openenclave/debugmalloc.h>
            int main(void) {
                uint64_t count; char *report;
                return oe_debug_malloc_tracking_start() + oe_debug_malloc_tracking_stop() +
                       oe_debug_malloc_tracking_report(&count, &report) +
                       cloister_debug_malloc_tracking_reset();
            }""")
        self.assertEqual(run(source, "--check=none").returncode, 4 * 16)
        linked = build(source, "--check=none", "-lcloister-debugmalloc")
        self.only_finding(run(linked), "leak")  # the report, which it never frees
