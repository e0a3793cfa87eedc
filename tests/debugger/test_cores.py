"""Core files are small, and still hold all that a debugger asks for."""
import lzma
import re
import resource
import signal
from pathlib import Path

from debugger.drivers import Gdb, Lldb, dump_core, waiting
from harness import (CLOISTER, ROOT, TESTS, TestCase, build, build_host, fresh_folder, line_of,
                     unless_sanitized)

MIB = 1 << 20
# The host and the checker, and then each thread that is inside, with its 8 MiB of stack.
BASE, THREAD = 10 * MIB, 10 * MIB


def busy(*flags):
    return build("debugger/busy.c", *flags)


@unless_sanitized
class Cores(TestCase):
    def core_of(self, *words, limit):
        with waiting(*words) as process:
            return self.checked(dump_core(process), limit)

    def checked(self, core, limit):
        self.addCleanup(core.unlink)
        self.assertLess(core.stat().st_size, limit)
        return core

    def assert_whole(self, program, core, threads, has_checker=True):
        output = Gdb().core(program, core, [
            "thread apply all bt",
            "thread apply all -s frame apply 8 -s -q print own_number",
            "print first_block", "print last_block", "print last_block[99999]", "cloister heap",
            "cloister what last_block + 99999", "cloister regions"])
        names = Gdb().functions(output)
        self.assertEqual((names.count("wait_deep"), names.count("descend")),
                         (threads, threads and threads + 12), output)
        self.assertEqual(names.count("run_worker"), threads, output)
        self.assertNotIn("Cannot access memory", output)
        self.assertLessEqual({str(700 + number) for number in range(threads + 1)},
                             set(Gdb().values(output)), output)
        site = f"text_block at .*busy.c:{line_of('debugger/busy.c', 'the blocks')}"
        for pattern in ['"first"', '"last"', "rw- committed", *has_checker * [
                rf"100000 bytes in 1 block\n.*{site}",
                rf"offset 99999, in a live block of 100000 bytes.*\n.*\n.*{site}"]]:
            self.assertRegex(output, pattern)

    def test_one_thread_under_each_check(self):
        for check in "none", "heap", "access":
            with self.subTest(check):
                core = self.core_of(CLOISTER, "run", busy(f"--check={check}"), "--", 0, 0, 0,
                                    limit=BASE + THREAD)
                self.assert_whole(CLOISTER, core, 0, check != "none")

    def test_sizes_that_are_not_used_cost_nothing(self):
        for flags in ["--heap=8G", "--threads=300"], ["--heap=1M:8G"], ["--heap=1G:8G"]:
            with self.subTest(flags):
                core = self.core_of(CLOISTER, "run", *flags, busy(), "--", 2, 0, 0,
                                    limit=BASE + 3 * THREAD)
                self.assert_whole(CLOISTER, core, 2)

    def test_blocks_far_into_the_heap_are_there(self):
        for heap in "64M", "1M:64M", "20M:64M":
            with self.subTest(heap):
                core = self.core_of(CLOISTER, "run", "--heap", heap, busy(), "--", 0, 0, 40,
                                    limit=BASE + THREAD + 44 * MIB)
                self.assert_whole(CLOISTER, core, 0)

    def test_threads_that_have_ended_are_left_out(self):
        core = self.core_of(CLOISTER, "run", busy(), "--", 1, 14, 0,
                            limit=BASE + 2 * THREAD + 14 * MIB)
        self.assert_whole(CLOISTER, core, 1)

    def test_another_allocator_keeps_all_of_a_fixed_heap(self):
        enclave = busy("--allocator", ROOT / "examples/allocator/first_fit.c", "--heap=16M")
        core = self.core_of(CLOISTER, "run", enclave, "--", 0, 0, 12,
                            limit=BASE + THREAD + 16 * MIB)
        self.assert_whole(CLOISTER, core, 0)

    def test_a_host_of_ones_own(self):
        host = build_host("debugger/plain_host.c")
        core = self.core_of(host, busy(), 3, 0, 0, limit=BASE + 4 * THREAD)
        self.assert_whole(host, core, 3)
        output = Lldb().core(host, core, ["cloister what last_block", "bt all"])
        self.assertIn("in a live block of 100000 bytes", output)
        self.assertEqual(Lldb().functions(output).count("wait_deep"), 3, output)

    def test_the_kernels_core(self):
        pattern = Path("/proc/sys/kernel/core_pattern").read_text()
        hard_limit = resource.getrlimit(resource.RLIMIT_CORE)[1]
        if re.search("[|/@]", pattern) or hard_limit != resource.RLIM_INFINITY:
            self.skipTest("this system does not write cores into the current folder")
        host, folder = build_host("debugger/plain_host.c"), fresh_folder()
        with waiting("/bin/sh", "-c", 'cd "$0" && ulimit -c unlimited && exec "$@"', folder,
                     host, busy(), 2, 0, 0) as process:
            process.send_signal(signal.SIGSYS)
            process.wait()
        (core,) = folder.iterdir()
        self.assert_whole(host, self.checked(core, BASE + 3 * THREAD), 2)

    def test_an_earlier_releases_enclave_keeps_its_heap_and_its_threads(self):
        for version in 1, 2:
            folder = fresh_folder()
            stored = TESTS / f"project/compatibility/sample-{version}.xz"
            (folder / "old.enclave").write_bytes(lzma.decompress(stored.read_bytes()))
            Gdb().launch([folder / "old.enclave"], ["break count", "run", f"gcore {folder}/core"])
            output = Gdb().core(CLOISTER, folder / "core", ["thread apply all bt"])
            (folder / "core").unlink()
            self.assertLessEqual({"count", "call_start", "run_worker"},
                                 set(Gdb().functions(output)), output)
