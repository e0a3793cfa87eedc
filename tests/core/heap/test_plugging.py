import re

from harness import (BUILD, CLOISTER, ROOT, TESTS, TestCase, build, cloister, execute, fresh_folder,
                     run, succeed, symbols)

EXAMPLE = ROOT / "examples/allocator/first_fit.c"
HEAP = BUILD / "lib/libcloister-heap.a"
HARDENED = BUILD / "lib/libcloister-heap-hardened.a"
PROGRAM = "core/heap/plugged.c"


def compiled(source):
    folder = fresh_folder()
    (folder / "mine.c").write_text(source)
    succeed(CLOISTER, "cc", "-c", "mine.c", cwd=folder)
    succeed("ar", "rcs", "libmine.a", "mine.o", cwd=folder)
    return folder


def disassembly(path):
    text = succeed("objdump", "-d", "--no-show-raw-insn", path)
    text = re.sub(r"\b(call|jmp|ret)q\b", r"\1", text)  # as older versions spell them
    return dict(re.findall(r"^\w+ <(\S+)>:\n(.*?)(?:\n\n|\Z)", text, re.M | re.S))


class Plugging(TestCase):
    def test_default_needs_no_option(self):
        self.assertEqual(run(build(PROGRAM), "--", "identify").stdout, "24 0\n")

    def test_every_way_to_replace_it(self):
        folder = compiled(EXAMPLE.read_text())
        for flags in (["--allocator", EXAMPLE], ["--allocator", folder / "mine.o"],
                      ["--allocator", folder / "libmine.a"], [folder / "mine.o"],
                      ["-L", folder, "-lmine"]):
            self.assertEqual(run(build(PROGRAM, *flags), "--", "identify").stdout, "16 16\n", flags)

    def test_every_way_to_choose_the_hardened_build(self):
        for flags in ["--allocator=hardened"], ["-lcloister-heap-hardened"], [HARDENED]:
            enclave = build(PROGRAM, "--check=none", *flags)
            self.assertEqual(run(enclave, "--", "identify").stdout, "24 0\n")
            crash = self.only_finding(run(enclave, "--", "free_twice"), "crash")
            self.assertEqual((crash["detail"], crash["stack"][0]["function"]),
                             ("abort was called", "free_twice"))

    def test_callback_and_errno_over_any_allocator(self):
        for allocator in [], ["--allocator", EXAMPLE], ["--allocator=hardened"]:
            for check in "--check=none", "--check=heap":
                self.assert_clean(run(build(PROGRAM, check, *allocator), "--",
                                      "failures_set_errno_and_reach_the_callback"))

    def test_debug_malloc_over_a_replacement(self):
        result = run(build(PROGRAM, "--allocator", EXAMPLE), "--", "leak")
        self.assertEqual(self.only_finding(result, "leak")["bytes"], 33)

    def test_a_partial_set_does_not_link_and_the_missing_are_named(self):
        folder = compiled(EXAMPLE.read_text().replace("oe_allocator_calloc", "other").replace(
            "oe_allocator_cleanup", "another"))
        for flags in ["--allocator", "mine.c"], ["mine.o"], ["-L.", "-lmine"]:
            result = cloister("cc", "-I", TESTS, TESTS / PROGRAM, *flags, cwd=folder)
            self.assert_refused(result, "missing: oe_allocator_cleanup, oe_allocator_calloc\n")
            self.assertFalse((folder / "a.out").exists())

    def test_a_file_that_is_no_allocator_is_refused(self):
        result = cloister("run", "--allocator", compiled("int x;") / "mine.o", "-I", TESTS,
                          TESTS / PROGRAM)
        self.assert_refused(result, "mine.o", "oe_allocator_init")


class LinkedCode(TestCase):
    def test_library_needs_only_mem_and_abort(self):
        for library in HEAP, HARDENED:
            whole = fresh_folder() / "whole.o"
            succeed("ld", "-r", "--whole-archive", library, "-o", whole)
            needed = symbols(whole, "-u") - {"_GLOBAL_OFFSET_TABLE_"}
            self.assertLessEqual(needed, {"memcpy", "memmove", "memset", "memcmp", "abort"})
            # A port's hook, and what tells of a wrong link order.
            self.assertEqual(set(re.findall(r" [wWvV] (\w+)", succeed("nm", whole))),
                             {"cl_heap_port_correct", "oe_is_within_enclave", "__fini_array_start"})

    def test_malloc_reaches_the_allocator_with_no_weak_symbol_or_indirect_call(self):
        enclave = build(PROGRAM, "--check=none")
        self.assertNotRegex(succeed("nm", enclave),
                            r" [wWvV] (oe_(?!debug_\w+_hook)\w+|malloc|free)\n")
        code = disassembly(enclave)
        pending = ["malloc", "free", "calloc", "realloc", "aligned_alloc", "posix_memalign"]
        # The user's failure callback is indirect by nature, and abort leaves the enclave.
        seen = {"cl_allocation_failed", "abort"}
        while pending:
            name = pending.pop()
            if name not in seen:
                seen.add(name)
                self.assertNotRegex(code[name], r"(call|jmp) +\*", name)
                pending += re.findall(r"(?:call|j\w+) +\w+ <([^+>]+)>", code[name])
        self.assertLessEqual({"oe_allocator_malloc", "cl_arena_give", "cl_cache_refill"}, seen)

    def test_fast_paths_have_no_lock_or_atomic(self):
        code = disassembly(HEAP)
        for name in "oe_allocator_malloc", "oe_allocator_free":
            self.assertIn("ret", code[name])
            self.assertNotRegex(code[name], r"lock|xchg +%\w+,\S*\(|fence|call")
        self.assertRegex(code["cl_heap_free"], "xchg")


class Compactness(TestCase):
    def test_share_of_the_heap_that_can_be_used(self):
        program = fresh_folder() / "fill"
        succeed("cc", "-O2", "-Ibench", "-Itests", "-Iinclude/cloister-compat", "bench/heap/fill.c",
                HEAP, "-pthread", "-o", program)
        for size, threads, least in (256 << 10, 1, 85), (1 << 20, 4, 90), (8 << 20, 16, 95):
            for seed in 1, 2:
                self.assertGreater(float(execute(program, size, threads, seed).stdout), least)
