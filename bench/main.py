"""Runs the benchmark suites and prints their tables as Markdown."""
import argparse
from pathlib import Path

import bugs_suite
import cxx_suite
import debugger_suite
import debugmalloc_suite
import emm_suite
import heap_suite
import host_memory_suite
import init_suite
import measure
import permcheck_suite
import scale_suite
import sdk_suite
import simulator_suite
from measure import OUTPUT, Settings, progress

SUITES = {"simulator": simulator_suite.main, "c++": cxx_suite.main, "speed": heap_suite.speed,
          "hardened": heap_suite.hardened,
          "flatness": heap_suite.flatness, "compactness": heap_suite.compactness,
          "programs": heap_suite.real_programs, "debugmalloc": debugmalloc_suite.main,
          "emm": emm_suite.main, "debugger": debugger_suite.main,
          "access": permcheck_suite.access, "planted": permcheck_suite.planted_bugs,
          "binary": permcheck_suite.binary, "init": init_suite.main,
          "host-memory": host_memory_suite.main,
          "bugs": bugs_suite.main,
          "scale": scale_suite.main, "sdk": sdk_suite.main, "first-run": cxx_suite.first_run}
ALIASES = {"reports": "scale"}


def existing_path(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text).resolve()


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE",
                        type=lambda name: ALIASES.get(name, name),
                        help=f"any of {', '.join(SUITES)}; all by default")
    parser.add_argument("--rounds", type=int, default=7, help="runs behind each median")
    parser.add_argument("--allocator", type=existing_path, action="append", default=[],
                        metavar="FILE", help="an oe_allocator_* library to run beside ours")
    parser.add_argument("--manager", type=existing_path, action="append", default=[],
                        metavar="FILE", help="an sgx_mm library to run beside ours")
    parser.add_argument("--sdk", type=existing_path, metavar="PREFIX",
                        help="an installed Open Enclave SDK, for the sdk suite")
    parser.add_argument("--case", action="append", default=[], metavar="PATTERN",
                        help="for the bugs suite, only cases of this name, kind or file")
    parser.add_argument("--tool", action="append", default=[], metavar="PATTERN",
                        help="for the bugs suite, only these of "
                        + ", ".join(tool.key() for tool in bugs_suite.TOOLS))
    parser.add_argument("--any-core", action="store_true",
                        help="do not hold whole programs to one core")
    arguments = parser.parse_args()
    for name in set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite '{name}'")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")

    measure.any_core = arguments.any_core
    OUTPUT.mkdir(exist_ok=True)
    for name in arguments.suites or SUITES:
        progress(name)
        SUITES[name](Settings(arguments.rounds, arguments.allocator, arguments.manager,
                              arguments.sdk, arguments.case, arguments.tool))


if __name__ == "__main__":
    main()
