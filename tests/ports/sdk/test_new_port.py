"""A new SDK needs only the functions of ports/sdk/port.h, and they fit on a page."""
from core.permcheck.engines import package
from harness import (ROOT, TESTS, TestCase, build_native, fresh_folder, functions, succeed,
                     with_report)

PORT = TESTS / "ports/sdk/small_port.c"


def report(scenario, *flags):
    """Of the package's link flags, only the first is for any SDK."""
    port = fresh_folder() / "port.o"
    succeed("cc", "-c", f"-I{ROOT}/src", *package("cloister-heap", "--cflags"), *flags, PORT, "-o",
            port)
    folder, wraps, *_ = package("cloister-permcheck-oe-gcc", "--libs")
    program = build_native("ports/sdk/program.c", port,
                           *package("cloister-permcheck-oe-gcc", "--cflags"),
                           folder, wraps, "-Wl,--start-group", "-lcloister-permcheck-oe",
                           "-lcloister-debugmalloc", "-Wl,--end-group", "-lcloister-heap", *flags)
    log = fresh_folder() / "log"
    log.write_text(succeed(program, scenario))
    return with_report("report", log, "--enclave", program).report


def findings(*how):
    return [(each["kind"], functions(each["stack"])[0]) for each in report(*how)["findings"]]


class NewPort(TestCase):
    def test_correct_code_is_silent(self):
        self.assertEqual(findings("correct"), [])

    def test_debug_malloc_works(self):
        self.assertEqual(findings("leaks"), [("leak", "leaks")])

    def test_permcheck_works(self):
        self.assertEqual(findings("reads_past_the_end"), [("overflow", "reads_past_the_end")])

    def test_with_too_little_memory_it_checks_the_heap_and_says_so(self):
        self.assertNotIn("warnings", report("reads_past_the_end"))
        short = report("reads_past_the_end", "-DIMAGE_SIZE=(40 << 20)")
        self.assertEqual([each["kind"] for each in short["findings"]], ["overflow"])
        self.assertRegex(short["warnings"][0],
                         r"needs \d+ bytes .* global variables are not checked")
