"""The limits of docs/limits.md on enclaves and modules: just within each, and past it."""
import functools
import os
import shutil

from harness import CLOISTER, ROOT, TestCase, build, capped, fresh_folder, run, succeed
from many_modules import PLACEHOLDER, copies

SIZED = ROOT / "bench/scale/sized.c"
GIB = 1 << 30


@functools.cache
def modules():
    path = fresh_folder() / PLACEHOLDER
    succeed(CLOISTER, "cc", "--module", ROOT / "examples/modules/counter.c", "-o", path)
    return copies(path, 1024)


def compiled(source, *flags):
    path = fresh_folder() / "built"
    succeed(CLOISTER, "cc", "-x", "c", "-", *flags, "-o", path, input=source)
    return path


def with_zeros(size, *flags):
    """The last page holds the only pointer to a block."""
    return compiled(f"""
        #include <stdlib.h>
        __asm__(".section .lbss, \\"awl\\", @nobits; zeros: .skip {size - 8}; last: .skip 8;"
                ".data; where: .quad last; .text");
        extern void **volatile where __attribute__((visibility("hidden")));
        __attribute__((constructor)) static void keep(void) {{ *where = malloc(9); }}
        int main(void) {{ return 0; }}""", *flags)


def sized(*words, options=(), memory=9 * GIB):
    return capped("run", *options, build(SIZED), "--", *words, memory=memory)


class Images(TestCase):
    def test_a_huge_one_costs_only_what_it_touches(self):
        for result in (run(with_zeros(32 * GIB), timeout=20),
                       run(build(SIZED), "--", "load", 0, with_zeros(32 * GIB, "--module"),
                           timeout=20)):
            self.assertTrue(self.only_finding(result, "leak")["reachable"])

    def test_addresses(self):
        self.assert_refused(capped("run", with_zeros(65 * GIB)), "limit of 64 GiB")
        self.assertIn("limit of 64 GiB", sized("load", 0, with_zeros(65 * GIB, "--module")).stdout)

    def test_file(self):
        path = shutil.copy(build(SIZED), fresh_folder())
        os.truncate(path, 8 * GIB + 1)
        self.assert_refused(capped("run", path), "sized.enclave", "limit of 8 GiB")

    def test_thread_local_variables(self):
        source = "_Thread_local char many[65 << 20]; int main(void) { return many[0]; }"
        self.assert_refused(capped("run", compiled(source)), "larger than 64 MiB")


class Modules(TestCase):
    def test_loaded(self):
        result = sized("load", 0, *modules())
        self.assertEqual(result.stdout, "the limit of 1023 modules is reached\n1023\n")

    def test_linked(self):
        self.assertEqual(capped("run", build(SIZED, *modules()[1:]), memory=9 * GIB).returncode, 0)
        self.assert_refused(capped("run", build(SIZED, *modules())), "limit of 1023 modules")


class Threads(TestCase):
    def test_all_can_be_inside_and_one_more_cannot(self):
        result = run("--threads=4096", "--stack=64k", build(SIZED), "--", "threads", 4097)
        self.assertEqual((result.returncode, result.stdout), (0, "4096\n"))
        self.assert_refused(capped("run", "--threads=4097", build(SIZED)), "the limit is 4096")

    def test_added_ones_count(self):
        result = run("--threads=4090", "--stack=64k", build(SIZED), "--", "added-threads", 10)
        self.assertEqual(result.stdout, "OE_OUT_OF_THREADS\n6\n")


class Stacks(TestCase):
    def test_depth_is_bounded_only_by_the_stack(self):
        self.assertEqual(sized("depth", 1000000, options=["--stack=64M", "--threads=1"]).stdout,
                         "1000000\n")
        self.assertIn("cloister: stack-overflow: the stack of 8 MiB", sized("depth", 10**9).stderr)

    def test_a_finding_keeps_at_most_64_frames(self):
        result = run(build(SIZED), "--", "depth", 10**9)
        self.assertIn(len(self.only_finding(result, "stack-overflow")["stack"]), range(50, 65))
        self.assert_refused(capped("run", "--frames=65", build(SIZED)), "the limit is 64")
