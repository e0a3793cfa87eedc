"""The concurrent libraries together, under ThreadSanitizer."""
from harness import INCLUDE_FOLDERS, ROOT, TESTS, TestCase, build_native, execute

ENGINE = "engine variables stack_guards frame_pool asan_options lsan running_call".split()
SDK = """channel debugmalloc ending figures image metadata movable_summary output permcheck start
    summary""".split()
PARTS = ["core/heap/*.c", "core/debugmalloc/*.c", "core/finding/*.c", "core/permcheck/*.c",
         "core/base/text.c", "core/base/lock_wait.c",
         *(f"core/permcheck/compiled/{name}.c" for name in ENGINE),
         "core/debugrt/*.c", "ports/linux/debugrt.c", *(f"ports/sdk/{name}.c" for name in SDK),
         "ports/openenclave/port.c", "ports/openenclave/host_calls.c"]


def calls(name):
    program = build_native(
        "project/stress/races.c", "-O2", "-fsanitize=thread", "-D_GNU_SOURCE=", f"-I{ROOT}/bench",
        *(f"-I{ROOT / each}" for each in INCLUDE_FOLDERS), "-Wl,--wrap=longjmp",
        "-DWITH_PERMCHECK", "-ffunction-sections", "-Wl,--gc-sections",
        TESTS / "ports/openenclave/host.c", TESTS / "ports/openenclave/stand_in.c",
        *(path for part in PARTS for path in sorted((ROOT / "src").glob(part))
          if path.name != "operators.c"))
    return execute(program, program, name, 4, 400)


class Races(TestCase):
    def test_there_are_none(self):
        result = calls("work")
        self.assertEqual(result.returncode, 0, result.stderr[:6000])
        self.assertRegex(result.stdout, "^total 1600 terminate 0 ")

    def test_one_would_be_seen(self):
        self.assertIn("global 'unguarded", calls("race").stderr)
