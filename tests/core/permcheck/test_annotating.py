"""<cloister/permcheck_heap.h>, and the free-list allocator that shows how to use it."""
import re

from harness import ROOT, TestCase, execute, fresh_folder, functions, run, succeed
from core.permcheck.engines import Answers, InEnclave

EXAMPLE = ROOT / "examples/free_list"
SOURCES = [EXAMPLE / "main.c", EXAMPLE / "heap.c"]
WARNINGS = "-std=c11 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror".split()
# The first finding of each bug: its kind, a function in its stack, and words that it has.
BUGS = {
    "ROUNDS_DOWN": ("bad-transition", "heap_allocate", "part of a short block"),
    "SPLITS_TOO_SMALL": ("bad-transition", "trim", "may not become metadata"),
    "FOOTER_TOO_EARLY": ("invalid-write", "enlist", "is unused"),
    "STAYS_LISTED": ("bad-transition", "heap_allocate", "may not become a new block"),
    "READS_ANY_FOOTER": ("invalid-read", "heap_free", "this scope may not touch"),
    "CLEARS_TOO_MUCH": ("invalid-write", "heap_allocate_zeroed", "and closed"),
    "COPIES_NEW_SIZE": ("invalid-read", "heap_resize", "is metadata"),
    "WRITES_PADDING": ("invalid-write", "greet", "is padding"),
    "READS_HEADER": ("invalid-read", "greet", "is metadata"),
    "USES_AFTER_FREE": ("invalid-read", "greet", "and closed"),
    "FREES_TWICE": ("bad-transition", "heap_free", "may not become a freed block")}


class Engine(InEnclave):
    check_file = Answers.check_file

    def test_the_rules(self):
        self.assertGreater(len(self.check_file("core/permcheck/heap_macros.c")), 10)

    def test_the_example_is_silent(self):
        result = run(*self.build_flags, *self.run_flags, *SOURCES)
        self.assert_clean(result)
        self.assertEqual(result.stdout, "hello, world\n")

    def test_each_bug_in_the_example_is_found(self):
        for bug, (kind, function, words) in BUGS.items():
            with self.subTest(bug):
                found = run(*self.build_flags, *self.run_flags, f"-DBUG={bug}", *SOURCES,
                            timeout=90).findings[0]
                self.assertEqual(found["kind"], kind, found["detail"])
                self.assertIn(function, functions(found["stack"]))
                self.assertIn(words, found["detail"])


class Gcc(Engine, TestCase):
    build_flags = ["--check=access"]


class ClangOptimised(Engine, TestCase):
    build_flags = ["--check=access", "--compiler=clang", "-O2"]


class Binary(Engine, TestCase):
    run_flags = ["--check=binary"]


class NoEngine(TestCase):
    def test_every_bug_is_tried(self):
        names = re.search(r"enum bug \{(.*?)\}", (EXAMPLE / "heap.h").read_text(), re.S)[1]
        self.assertEqual(re.findall(r"\w+", names), ["NONE", *BUGS])

    def test_the_guide_quotes_the_example(self):
        guide, source = (ROOT / "docs/annotating.md").read_text(), SOURCES[1].read_text()
        quotes = re.findall(r"^   ```c\n(.*?)```", guide, re.S | re.M)
        self.assertTrue(quotes)
        for quote in quotes:
            self.assertIn(" ".join(quote.split()), " ".join(source.split()))
        for bug in BUGS:
            self.assertIn(f"`{bug}`", guide)

    def test_the_example_builds_cleanly_and_runs(self):
        program = fresh_folder() / "program"
        for compiler in "gcc", "clang":
            for flags in ["-O0"], ["-O2"], ["-DPC_DISABLE"]:
                with self.subTest(compiler, flags=flags):
                    succeed(compiler, *WARNINGS, *flags, f"-I{ROOT}/include", *SOURCES, "-o",
                            program)
                    result = execute(program)
                    self.assertEqual((result.returncode, result.stdout, result.stderr),
                                     (0, "hello, world\n", ""))

    def test_compiled_out_the_code_is_as_if_never_annotated(self):
        def code(source):
            assembly = succeed("cc", "-O2", "-S", "-DPC_DISABLE", f"-I{ROOT}/include",
                               f"-I{EXAMPLE}", "-xc", "-", "-o-", input=source)
            return re.sub(r"\.L\w+", "label", assembly)
        annotated = (EXAMPLE / "heap.c").read_text()
        self.assertEqual(code(annotated), code(re.sub(r"PC_HEAP_.*;", "", annotated)))
