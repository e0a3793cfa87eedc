"""Plants one bug at a time in the example allocator."""
import re

from harness import BUILD, FINDINGS, ROOT, TestCase, cloister, fresh_folder

EXAMPLE = ROOT / "examples/allocator/first_fit.c"

BUGS = {
    "alignment": ("round_up((uintptr_t)heap_start_address, sizeof(span));",
                  "(uintptr_t)heap_start_address + 8;",
                  "-(uintptr_t)(*link + 1) & (alignment - 1)", "0"),
    "no-overlap": ("sizeof(span)) + sizeof(span);", "sizeof(span)) + (size % 97 ? 16 : 0);"),
    "zero-size": ("span *found = NULL;", "span *found = NULL; if (zero) return free_spans;",
                  "size = round_up(size ?", "int zero = !size; size = round_up(size ?",
                  "if (!ptr)\n", "if (!ptr || ptr == free_spans)\n"),
    "null-pointer": ("if (!ptr)\n", "if (0)\n"),
    "huge-size": (" || size > SIZE_MAX / 4", ""),
    "calloc-zeroes": ("memset(block, 0, nmemb * size)", "block"),
    "calloc-overflow": ("size && nmemb > SIZE_MAX / size", "0"),
    "realloc-keeps": ("old_size < size ? old_size : size", "(old_size < size ? old_size : size)/2"),
    "realloc-failure": ("if (block && ptr) {",
                        "if (!block) oe_allocator_free(ptr); else if (ptr) {"),
    "aligned": ("& (alignment - 1);\n        if", "& (alignment - 1) & 4095;\n        if"),
    "memalign-errors": ("return ENOMEM;", "return -1;"),
    "usable-size": ("->size - sizeof(span) : 0", "->size : 0"),
    "reuse": ("if (!ptr)\n", "if (1)\n"),
    "unaligned-heap": ("((uintptr_t)heap_end_address - start) &",
                       "((uintptr_t)heap_end_address + 15 - start) &"),
    "thread-safety": ("while (atomic_flag_test_and_set(&busy))", "while (0)",
                      "split(found, size);", "split(found, size); sched_yield();",
                      "#include <errno.h>", "#include <errno.h>\n#include <sched.h>"),
    "short-threads": ("thread_init(void)\n{", "thread_init(void)\n{ oe_allocator_malloc(16384);"),
    "cleanup-order": ("allocator_cleanup(void)\n{", "allocator_cleanup(void)\n{ state = NULL;",
                      "thread_cleanup(void)\n{", "thread_cleanup(void)\n{ ++*state;",
                      "#include <errno.h>", "#include <errno.h>\nint it, *volatile state = &it;"),
    "mallinfo": ("void oe_allocator_cleanup", "int oe_allocator_mallinfo(size_t *s) "
                 "{ s[0] = s[1] = s[2] = 0; return 0; }\nvoid oe_allocator_cleanup"),
}


def verdicts(result, verdict):
    return re.findall(rf"^{verdict} +([\w-]+):", result.stdout, re.M)


class Conformance(TestCase):
    def test_default_allocator_keeps_every_rule(self):
        for allocator in BUILD / "lib/libcloister-heap.a", "--allocator=hardened":
            result = cloister("conform", allocator)
            self.assertEqual((result.returncode, verdicts(result, "ok")), (0, list(BUGS)))

    def test_example_keeps_every_rule_that_applies(self):
        result = cloister("conform", EXAMPLE)
        self.assertEqual((result.returncode, verdicts(result, "skipped")), (0, ["mallinfo"]))

    def test_each_planted_bug_breaks_its_rule(self):
        for rule, edits in BUGS.items():
            with self.subTest(rule):
                source = EXAMPLE.read_text()
                for old, new in zip(edits[::2], edits[1::2]):
                    self.assertIn(old, source)
                    source = source.replace(old, new)
                path = fresh_folder() / "broken.c"
                path.write_text(source)
                result = cloister("conform", path, "--", rule)
                self.assertEqual(result.returncode, FINDINGS)
                self.assertEqual(verdicts(result, "BROKEN"), [rule])

    def test_bad_input(self):
        path = fresh_folder() / "part.c"
        path.write_text("void oe_allocator_free(void *p) { (void)p; }")
        self.assert_refused(cloister("conform", path), "missing: oe_allocator_init")
        self.assert_refused(cloister("conform", "gone.c"), "gone.c")
        self.assert_refused(cloister("conform", EXAMPLE, "--", "speed"), "no rule", "speed")
