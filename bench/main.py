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
import intel_suite
import java_suite
import measure
import outside_suite
import permcheck_suite
import scale_suite
import sdk_suite
import simulator_suite
from measure import OUTPUT, Settings, progress

SUITES = {"simulator": simulator_suite.main, "c++": cxx_suite.main, "speed": heap_suite.speed,
          "outside": outside_suite.main, "outside-debugmalloc": outside_suite.debug_malloc,
          "hardened": heap_suite.hardened, "spread": heap_suite.spread,
          "flatness": heap_suite.flatness, "compactness": heap_suite.compactness,
          "programs": heap_suite.real_programs, "debugmalloc": debugmalloc_suite.main,
          "emm": emm_suite.main, "debugger": debugger_suite.main,
          "access": permcheck_suite.access, "planted": permcheck_suite.planted_bugs,
          "binary": permcheck_suite.binary, "init": init_suite.main,
          "host-memory": host_memory_suite.main, "java": java_suite.main,
          "bugs": bugs_suite.main,
          "scale": scale_suite.main, "sdk": sdk_suite.main, "intel": intel_suite.main,
          "first-run": cxx_suite.first_run}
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
                        help="an installed Open Enclave SDK, for the sdk and bugs suites")
    parser.add_argument("--intel-sdk", type=existing_path, metavar="PREFIX",
                        help="an installed Intel SGX SDK, for the intel suite")
    parser.add_argument("--mimalloc-bench", type=existing_path, metavar="FOLDER",
                        help="its out/bench, where CMake has built it, for the outside suite")
    parser.add_argument("--preload", type=existing_path, action="append", default=[],
                        metavar="FILE", help="for that suite, a malloc to run beside Debian's")
    parser.add_argument("--java-sources", type=existing_path, metavar="FOLDER",
                        help="for the java suite, a tree for javac to compile in place of ours")
    parser.add_argument("--case", action="append", default=[], metavar="PATTERN",
                        help="for the bugs suite, only cases of this name, kind or file; for the "
                        "outside suite, only this program")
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
                              arguments.sdk, arguments.case, arguments.tool, arguments.intel_sdk,
                              arguments.mimalloc_bench, arguments.preload, arguments.java_sources))


if __name__ == "__main__":
    main()
