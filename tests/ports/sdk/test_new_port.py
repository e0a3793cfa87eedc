"""A new SDK needs only the functions of ports/sdk/port.h, and they fit on a page."""
from core.permcheck.engines import package
from harness import (BUILD, ROOT, TESTS, TestCase, build_native, fresh_folder, functions, succeed,
                     with_report)

PORT = TESTS / "ports/sdk/small_port.c"


def findings(scenario):
    port = fresh_folder() / "port.o"
    succeed("cc", "-c", f"-I{ROOT}/src", *package("cloister-heap", "--cflags"), PORT, "-o", port)
    program = build_native("ports/sdk/program.c", port, *package("cloister-permcheck-oe-gcc"),
                           BUILD / "lib/libcloister-heap.a")
    log = fresh_folder() / "log"
    log.write_text(succeed(program, scenario))
    return [(each["kind"], functions(each["stack"])[0])
            for each in with_report("report", log, "--enclave", program).findings]


class NewPort(TestCase):
    def test_correct_code_is_silent(self):
        self.assertEqual(findings("correct"), [])

    def test_debug_malloc_works(self):
        self.assertEqual(findings("leaks"), [("leak", "leaks")])

    def test_permcheck_works(self):
        self.assertEqual(findings("reads_past_the_end"), [("overflow", "reads_past_the_end")])
