"""The default allocator, annotated."""
import subprocess

from harness import ROOT, TESTS, TestCase, execute, fresh_folder, succeed
from core.permcheck.engines import package
from planted_bugs import BUGS, allocator_sources, planted

# It touches the metadata from outside, on purpose.
TRESPASSER = "the_invariant_checker_sees_damage"


def checked(*sources):
    path = fresh_folder() / "program"
    succeed("cc", "-g", "-D_GNU_SOURCE", *sources, *package("cloister-permcheck-gcc"), "-o", path)
    return path


class Allocator(TestCase):
    def test_its_own_tests_give_no_finding(self):
        waiting = [ROOT / "src/core/base/lock_wait.c"]
        for source, more in ("single.c", waiting), ("threads.c", waiting), ("streams.c", []):
            program = checked("-O2", *allocator_sources(), *more,
                              TESTS / "core/heap" / source, TESTS / "core/heap/invariants.c")
            for name in succeed(program).split():
                with self.subTest(name):
                    result = execute(program, name)
                    self.assertEqual((result.returncode, "cloister: " in result.stderr),
                                     (0, name == TRESPASSER), result.stderr[:2000])

    def test_each_planted_bug_is_found(self):
        for bug in None, *BUGS:
            with self.subTest(bug):
                program = checked(*planted(bug, fresh_folder()))
                with subprocess.Popen(["timeout", "60", program], stderr=subprocess.PIPE,
                                      text=True) as process:
                    first = next((line for line in process.stderr if "cloister: " in line), "")
                    process.terminate()
                self.assertRegex(first, "^cloister: (read|write|marking) of" if bug else "^$")
