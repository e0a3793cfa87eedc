"""Needs SGX_EMM to name a built libsgx_mm.a of Intel's."""
import functools
import os
import re
import unittest

from core.emm.test_manager import INCLUDES
from harness import BUILD, TestCase, build_native, succeed

INTELS = os.environ.get("SGX_EMM")

# The results that differ in the table of docs/memory-manager.md, row by row, as STATE:CALL.
DIFFERENCES = [r"\w+:alloc_(as_tcs|two_modes|unknown_bit)|\w+:commit_misaligned|\w+:protect_w",
               r"\w+:\w*commit_(from|into)_a_hole",
               r"(\w+_r|\w+_r_emptied|now_none|tcs):commit",
               r"reserved:uncommit",
               r"\w+_emptied:load_rw?|\w+:load_misaligned_data",
               r"(\w+_rw?|now_none|tcs):load_rw?",
               r"(later|\w+_emptied):protect_\w+|\w+:protect_x",
               r"tcs:(protect_\w+|make_tcs)",
               r"(reserved|now_\w*emptied):(read|write)"]


def setUpModule():
    if not INTELS:
        raise unittest.SkipTest("set SGX_EMM to Intel's libsgx_mm.a")


def answers(*arguments):
    """Ours, and Intel's."""
    programs = [build_native("core/emm/compared.c", *INCLUDES, library)
                for library in (BUILD / "lib/libcloister-emm.a", INTELS)]
    return [succeed(program, *arguments).splitlines() for program in programs]


@functools.cache
def differing():
    return [ours.split()[0] for ours, intels in zip(*answers()) if ours != intels]


class BesideIntels(TestCase):
    def test_the_edge_cases_differ_only_as_documented(self):
        self.assertEqual([pair for pair in differing()
                          if not re.fullmatch("|".join(DIFFERENCES), pair)], [])
        for pattern in DIFFERENCES:
            self.assertTrue(any(re.fullmatch(pattern, pair) for pair in differing()), pattern)

    def test_random_runs_of_the_other_calls_agree(self):
        for seed in range(1, 6):
            ours, intels = answers(seed, *differing())
            self.assertGreater(len(set(ours)), 50)
            self.assertEqual(ours, intels)
