"""What must hold with our libraries in an Open Enclave enclave, or in the stand-in for one."""
import re

from harness import (BUILD, FINDINGS, documented, fresh_folder, functions, line_of, run_commands,
                     succeed, with_report)

HEAP = BUILD / "lib/libcloister-heap.a"
HARDENED_HEAP = BUILD / "lib/libcloister-heap-hardened.a"
CHECKER = BUILD / "lib/libcloister-debugmalloc.a"
OE_OK, OE_FAILURE, OE_MEMORY_LEAK = 0, 1, 31
FROM_THE_SDK = {
    "oe_host_write", "__oe_errno_location", "__oe_get_heap_size", "__oe_get_heap_end",
    "oe_backtrace_symbols", "oe_backtrace_symbols_free", "oe_sgx_get_td", "td_to_tcs",
    "oe_enclave_properties_sgx", "__oe_get_enclave_start_address", "__oe_get_enclave_size",
    "oe_is_enclave_debug_allowed", "oe_sgx_is_in_simulation_mode", "oe_ocall",
    "oe_ecall_context_get_ocall_buffer", "__oe_initialized"}


class Contract:
    """Needs `host` and `enclave`."""

    def act(self, name, threads=1, calls=1, **env):
        output = succeed(self.host, self.enclave, name, threads, calls, timeout=120, env=env)
        total, ending = map(int, re.search(r"^total (\S+) terminate (\d+)", output, re.M).groups())
        return total, ending, output

    def report(self, output):
        log = fresh_folder() / "log"
        log.write_text("".join(f"2026-01-01T00:00:00Z [app] {line}\r\nother output\r\n"
                               for line in output.splitlines()))
        return with_report("report", log, "--enclave", self.enclave)

    def test_correct_code_is_silent_after_many_calls_on_several_threads(self):
        total, ending, output = self.act("trade", threads=4, calls=5000)
        self.assertEqual((total, ending), (20000, OE_OK))
        self.assertNotIn("cloister", output)

    def test_leaks_on_several_threads(self):
        _, ending, output = self.act("leak", threads=3, calls=100)
        self.assertEqual(ending, OE_MEMORY_LEAK)
        self.assertIn("cloister: leak: 30000 bytes in 300 blocks, lost, allocated here", output)
        result = self.report(output)
        leak = self.only_finding(result, "leak")
        frame = next(frame for frame in leak["stack"] if frame["function"] == "make")
        self.assertEqual((leak["count"], frame["line"]),
                         (300, line_of("ports/openenclave/enclave.c", "the allocation")))
        self.assertTrue(frame["file"].endswith("enclave.c"))
        self.assertGreater(len(leak["stack"]), 3)

    def test_the_manuals_way_to_read_a_log(self):
        folder = fresh_folder()
        (folder / "enclave").symlink_to(self.enclave)
        (folder / "host").write_text('#!/bin/sh\nexec "$HOST" "$ENCLAVE" leak 1 1\n')
        (folder / "host").chmod(0o755)
        (commands,) = documented("open-enclave.md", __file__)
        result = run_commands(commands, folder, HOST=str(self.host), ENCLAVE=str(self.enclave))
        self.assertEqual(result.returncode, FINDINGS, result.stderr)
        self.assertIn("enclave.c", (folder / "report.json").read_text())

    def test_misuse(self):
        for kind in "overflow", "double-free", "use-after-free":
            _, ending, output = self.act(kind, calls=3)
            self.assertEqual(ending, OE_OK)
            self.assertIn(f"cloister: {kind}: ", output)
            finding = self.only_finding(self.report(output), kind)
            self.assertEqual(finding["count"], 3)
            self.assertIn("make", functions(finding["allocated"]))

    def test_a_full_heap_is_explained_and_recovers(self):
        total, ending, output = self.act("exhaust", calls=2)
        self.assertEqual((total >= 28, ending), (True, OE_OK))
        result = self.report(output)
        self.assertNotEqual(result.returncode, FINDINGS)
        self.assertIn("make", functions(result.report["out_of_memory"]["sites"][0]["stack"]))

    def test_printing_on_a_full_heap_does_not_reach_the_failure_callback(self):
        self.assertEqual(self.act("callbacks")[:2], (1, OE_OK))
