"""Reads the variables of locals.c in each thread, whichever runtime has them."""
import re

NAMES = ["number", "initialised", "zero", "own", "own_zero", "elsewhere", "wide[4999] + 0",
         "ordinary"]


def expected(number, is_cxx):
    return [number, 100 + number, number, 300 + number, 2 * number, 500 + number, 97 + number, 77,
            *[600 + number, 700 + number] * is_cxx]


def visit(debugger, threads, is_cxx):
    """The commands. The first thread is the host's main one."""
    look = [*(f"print {name}" for name in NAMES),
            *["print space::inside", "global holder::member"] * is_cxx]
    return [command for thread in range(2, 2 + threads)
            for command in (f"switch {thread}", "select work", *look)]


def assert_own_values(test, debugger, output, threads, is_cxx):
    values = [int(value) if re.fullmatch(r"-?\d+", value) else value
              for value in debugger.values(output)]
    size = len(expected(0, is_cxx))
    test.assertCountEqual([values[at:at + size] for at in range(0, len(values), size)],
                          [expected(number, is_cxx) for number in range(1, threads + 1)], output)
