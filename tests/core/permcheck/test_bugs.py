"""Each bug in bench/bugs/ gives one finding, of its kind, and each twin gives none."""
import re

from bug_corpus import CASES, GROUPS, LEVELS, SOURCES, Binary, Program, Simulator, try_cases
from harness import BUILD, TestCase, fresh_folder


class Bugs(TestCase):
    def check(self, tool, levels=LEVELS):
        cases = [case for case in CASES if tool.should_find(case)]
        for level in levels:
            for case, (bug, twin) in try_cases(tool, level, cases, fresh_folder()).items():
                with self.subTest(f"{case.file} bug {case.name} {level}"):
                    self.assertEqual(bug.summary(), ", ".join(case.expected), bug.output)
                with self.subTest(f"{case.file} twin {case.name} {level}"):
                    self.assertEqual(twin.summary(), "nothing", twin.output)

    def test_in_the_simulator_with_gcc(self):
        self.check(Simulator(BUILD, "gcc"))

    def test_in_the_simulator_with_clang(self):
        self.check(Simulator(BUILD, "clang"))

    def test_in_a_program_with_gcc(self):
        self.check(Program(BUILD, "gcc"))

    def test_in_a_program_with_clang(self):
        self.check(Program(BUILD, "clang"))

    def test_under_the_binary_engine(self):
        self.check(Binary(BUILD), ["-O2"])

    def test_no_case_is_left_out(self):
        files = [*SOURCES.glob("*.c"), *SOURCES.glob("*.cpp")]
        self.assertCountEqual([path.name for path in files], GROUPS)
        self.assertEqual(len(CASES), sum(len(re.findall(r"\bBUG\(", path.read_text()))
                                         for path in files))
