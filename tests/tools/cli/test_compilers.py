"""Every compiler that is installed, and objects that were built for another check."""
import os
import re
import shutil
from pathlib import Path

from harness import CLOISTER, TestCase, cloister, fresh_folder, run, succeed, unless_sanitized

COMPILERS = sorted({str(path.resolve()): path.name
                    for folder in os.get_exec_path() for path in Path(folder).glob("*")
                    if re.fullmatch(r"(gcc|clang)-\d+", path.name)}.values())

MARKED_LOCAL = """
#include <cloister/permcheck.h>
int main(int argc, char **argv)
{
    volatile long pair[2] = {0, 0};
    PC_SHADOW_METADATA(&pair[0], 8);
#ifndef __clang__ /* GCC never checks an access that it can prove is inside a variable. */
    volatile long *volatile hidden = pair;
#define pair hidden
#endif
    if (argc > 1)
        pair[0] = 1;
    pair[1] = 1;
    PC_SHADOW_DATA(&pair[0], 8);
    return 0;
}
"""


@unless_sanitized
class Compilers(TestCase):
    def assert_checks_locals(self, *flags, **options):
        for level in "-O0", "-O2":
            enclave = fresh_folder() / "enclave"
            built = cloister("cc", "--check=access", level, *flags, "-xc", "-", "-o", enclave,
                             input=MARKED_LOCAL, **options)
            self.assertEqual((built.returncode, built.stderr), (0, ""))
            self.assert_clean(run(enclave))
            self.only_finding(run(enclave, "--", "bug"), "invalid-write")

    def test_each_finds_a_write_to_a_marked_local(self):
        self.assertGreaterEqual(len(COMPILERS), 2)
        for compiler in COMPILERS:
            with self.subTest(compiler):
                self.assert_checks_locals("--compiler", compiler)

    def test_cc_may_be_clang(self):
        folder = fresh_folder()
        (folder / "cc").symlink_to(shutil.which("clang"))
        self.assert_checks_locals(env={"PATH": f"{folder}:{os.environ['PATH']}"})


class Mismatches(TestCase):
    def link(self, compiled_with, *flags, compiler=(CLOISTER, "cc")):
        self.folder = fresh_folder()
        (self.folder / "main.c").write_text("int main(int argc, char **argv) { return !*argv; }")
        (self.folder / "idle.c").write_text("void idle(void) {}")
        (self.folder / "bare.s").write_text('.section .note.GNU-stack, "", @progbits\n')
        succeed(*compiler, "-c", "-g0", *compiled_with, "main.c", "idle.c", "bare.s",
                cwd=self.folder)
        succeed("ar", "rcs", "libparts.a", "idle.o", "bare.o", cwd=self.folder)
        return cloister("cc", "main.o", "-L.", "-lparts", *flags, cwd=self.folder)

    def assert_one_sentence(self, result, status, pattern):
        self.assertEqual(result.returncode, status, result.stderr)
        self.assertRegex(result.stderr, rf"\Acloister: {pattern}.*\n\Z")

    def test_checked_objects_need_the_check(self):
        for compiler in "gcc", "clang":
            self.assert_one_sentence(self.link(["--check=access", "--compiler", compiler]), 125,
                                     "main.o was compiled with --check=access, so give")

    def test_unchecked_objects_are_named(self):
        self.assert_one_sentence(self.link([], "--check=access"), 0,
                                 "main.o and 1 more were compiled without --check=access")

    def test_wherever_they_hide(self):
        self.link([])
        succeed("ar", "rcsT", "libthin.a", "main.o", cwd=self.folder)
        for flags in ["libthin.a"], ["-lm", "-Wl,--whole-archive,main.o,--no-whole-archive"]:
            self.assert_one_sentence(cloister("cc", "--check=access", *flags, cwd=self.folder), 0,
                                     "main.o was compiled without --check=access")

    def test_link_time_optimisation(self):
        for compiler in "gcc", "clang":
            flags = ["-flto", "-O1", "--compiler", compiler]
            self.assertRegex(self.link(flags, *flags, "--check=access").stderr,
                             "cloister: .*without --check=access")
            self.assertNotIn("without", self.link([*flags, "--check=access"], *flags,
                                                  "--check=access").stderr)

    def test_what_fits_is_silent(self):
        for compiled, linked in (("access", "access"), ("none", "heap"), ("heap", "binary")):
            for compiler in "gcc", "clang":
                result = self.link([f"--check={compiled}", "--compiler", compiler],
                                   f"--check={linked}", "-lz")
                self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_a_sanitizer_is_answered_with_what_to_use(self):
        self.assert_one_sentence(self.link(["-fsanitize=address"], compiler=["cc"]), 125,
                                 "main.o was compiled with -fsanitize=address.*--check=access")

    def test_a_refused_flag_says_what_to_use(self):
        self.assert_refused(self.link([], "-shared"), "--module", "--disable-shared")
        self.assert_refused(self.link([], "-no-pie"), "leave it out")

    def test_coverage_is_counted(self):
        self.assertEqual(self.link(["--coverage"], "--coverage").stderr, "")
        self.assert_clean(run(self.folder / "a.out"))
        self.assertIn("100.00% of 1", succeed("gcov", "main.c", cwd=self.folder))
