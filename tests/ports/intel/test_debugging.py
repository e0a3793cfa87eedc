"""The debugger plugins on an enclave of Intel's SDK, and ours inside sgx-gdb."""
import re
from pathlib import Path

from debugger.drivers import PLUGINS, Gdb, Lldb
from harness import TestCase, execute
from ports.intel.real_sdk import PREFIX, needs_sdk, place, sdk, signed

COMMANDS = ["cloister break", "run", "bt", "cloister list", "cloister heap", "continue"]


def program(action, package="debugmalloc-intel"):
    return [sdk().host, signed(package, "gcc", ("-O0",)), action, "1", "1"]


class Behaviour:
    def output(self, action, commands):
        return self.debugger.launch(program(action), commands)

    def test_it_stops_at_a_finding_and_shows_the_heap(self):
        output = self.output("double-free", COMMANDS)
        self.assertRegex(output, r"double_free.* at \S*enclave.c:%d" % place("/* again */")[1])
        start, end = re.search(r"enclave (0x\w+)-(0x\w+) \S*enclave.signed.so\n", output).groups()
        self.assertEqual(int(end, 0) - int(start, 0), 32 << 20)
        self.assertIn("simulated, 6 threads", output)
        self.assertRegex(output, r"10 bytes in 1 block\n.* make at \S*enclave.c:%d\n"
                                 r".*allocate_early"
                         % place("the allocation")[1])
        self.assertIn("total 1 status 0", output)

    def test_each_instance_gets_the_breakpoints(self):
        output = self.output("thrice:leak", ["break leak", "run", "continue", "continue",
                                             "cloister list", "continue", "cloister list"])
        self.assertEqual(output.count("simulated, 6 threads"), 1, output)
        self.assertRegex(output, "(?s)total 3 status 0.*There are no debug enclaves")


@needs_sdk
class InGdb(Behaviour, TestCase):
    debugger = Gdb()

    def test_it_stops_at_an_abort(self):
        output = self.output("abort", ["run", "bt"])
        self.assertRegex(output, "(?s)the enclave has aborted.*fail_assertion")

    def test_thread_local_variables_are_the_threads_own(self):
        output = self.output("keep-in-thread", ["break keep_in_thread", "run", "print own", "next",
                                                "next", "cloister what own"])
        self.assertRegex(output, r"(?s)= \(void \* volatile\) 0x0\n.*a live block of 77 bytes")


@needs_sdk
class InLldb(Behaviour, TestCase):
    debugger = Lldb()


@needs_sdk
class InSgxGdb(Behaviour, TestCase):
    def output(self, action, commands, *package):
        result = execute(Path(PREFIX) / "bin/sgx-gdb", "-nx", "-batch", "-ix",
                         PLUGINS / "cloister_gdb.py",
                         *(word for each in commands for word in ("-ex", each)), "--args",
                         *program(action, *package))
        return result.stdout + result.stderr

    def test_sgx_emmt_reads_the_peak(self):
        output = self.output("grow", ["enable sgx_emmt", "run"], "heap-intel")
        self.assertAlmostEqual(int(re.search(r"Peak heap used\]: +(\d+) KB", output)[1]),
                               101 * 30000 >> 10, delta=64)
