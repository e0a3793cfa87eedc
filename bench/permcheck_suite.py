"""Permcheck's two engines, beside AddressSanitizer and Memcheck."""
import subprocess
from pathlib import Path
from typing import Optional

from debugmalloc_suite import SQL
from measure import (BENCH, BUILD, CLOISTER, INCLUDES, OUTPUT, ROOT, Command, Settings, Word,
                     in_turns, make, medians, on_one_core, paired_seconds, print_table, progress,
                     require_same_output, run)
from planted_bugs import BUGS, Bug, planted
from programs import DUKTAPE, SCRIPT, TREES, duktape

ASAN = ["cc", "-g", "-fsanitize=address"]
COLLECTOR: list[Word] = ["-O2", *INCLUDES, ROOT / "examples/collector/collector.c"]


@on_one_core()
def access_row(name: str, sources: list[Word], arguments: list[Word], rounds: int,
               for_asan: list[Word]) -> list[str]:
    progress(name)

    def enclave(check: str, *flags: Word) -> Command:
        path = make(f"{name}-{check}.enclave", CLOISTER, "cc", f"--check={check}", *flags, *sources)
        return Command([CLOISTER, "run", "--heap=256M", path, "--", *arguments])

    asan = [make(f"{name}-asan", *ASAN, *for_asan, *sources), *arguments]
    results = in_turns(rounds, {
        "plain": enclave("none", "-DPC_DISABLE"), "ours": enclave("access"), "ASan": Command(asan),
        "with returns": Command(asan, {"ASAN_OPTIONS": "detect_stack_use_after_return=1"})})
    require_same_output(results)
    seconds, peak = paired_seconds(results), medians(results, lambda usage: usage.peak_mib)
    return [name, f"{seconds['plain'] * 1e3:.0f} ms",
            *(f"{seconds[tool] / seconds['plain']:.2f}" for tool in list(results)[1:]),
            *(f"{peak[tool]:.0f} MiB" for tool in ("plain", "ours", "ASan"))]


def access(settings: Settings) -> None:
    engine: list[Word] = [
        "-O2", "-I", DUKTAPE, ROOT / "examples/duktape/js.c", DUKTAPE / "duktape.c", "-lm"]
    print_table("The compiled engine",
                ["Program", "unchecked", "`--check=access`", "ASan", "ASan, with use after return",
                 "peak: unchecked", "`--check=access`", "ASan"],
                [access_row("Duktape", engine, [SCRIPT], settings.rounds, []),
                 access_row("trees", engine, [TREES], settings.rounds, []),
                 access_row("collector", COLLECTOR, [1000], settings.rounds,
                            ["-include", BENCH / "planted/collector_for_asan.h"])])


def valgrind_workloads() -> list[tuple[str, list[Word], list[Word], Optional[Path]]]:
    """Each one's name, sources, arguments and input."""
    return [("Duktape", duktape(False), [SCRIPT], None),
            ("SQLite", SQL, [], BENCH / "workloads/orders.sql")]


@on_one_core()
def binary(settings: Settings) -> None:
    rows = []
    for name, sources, arguments, stdin in valgrind_workloads():
        progress(name)
        program = make(name, "cc", "-g", *sources)
        tools: dict[str, list[Word]] = {
            "native": [], "no tool": ["valgrind", "-q", "--tool=none"],
            "ours": [CLOISTER, "exec", "--check=binary", "--"],
            "Memcheck": ["valgrind", "-q", "--leak-check=full"]}
        results = in_turns(min(settings.rounds, 3), {
            tool: Command([*words, program, *arguments], {}, stdin)
            for tool, words in tools.items()})
        require_same_output(results)
        seconds = paired_seconds(results)
        rows.append([name, f"{seconds['native'] * 1e3:.0f} ms",
                     *(f"{seconds[tool] / seconds['native']:.1f}" for tool in list(tools)[1:]),
                     f"{seconds['Memcheck'] / seconds['ours']:.2f}"])
    print_table("The binary engine", ["Time, as a ratio to native", "native", "Valgrind, no tool",
                                      "`--check=binary`", "Memcheck", "Memcheck to ours"], rows)


def verdict(words: list[Word], caught: str, wild: str) -> str:
    """Whether a tool says anything before the program dies of the bug."""
    try:
        result = subprocess.run([str(word) for word in words], capture_output=True, timeout=10)
        errors, ending = result.stderr, "crash" if result.returncode else "missed"
    except subprocess.TimeoutExpired as late:
        errors, ending = late.stderr or b"", "hang"
    first = errors.decode(errors="replace").split(caught)[1:2]
    return "caught" if first and wild not in first[0] else ending


def verdicts(bug: Optional[Bug]) -> list[str]:
    sources: list[Word] = ["-O1", *planted(bug, OUTPUT / "planted")]
    flags = run(Command(["pkg-config", "--cflags", "--libs", "cloister-permcheck-gcc"],
                        {"PKG_CONFIG_PATH": str(BUILD / "lib/pkgconfig")})).output.split()
    peer: list[Word] = ["-include", BENCH / "planted/peers.h", "-DPC_DISABLE", *sources]
    return [verdict([make("ours", "cc", "-g", *sources, *flags)], "cloister: ", "cannot reserve"),
            verdict([make("asan", *ASAN, *peer)], "ERROR: AddressSanitizer", "SEGV"),
            verdict(["valgrind", "-q", "--exit-on-first-error=yes", "--error-exitcode=1",
                     make("memcheck", "cc", "-g", *peer)], "== Invalid ", "not stack'd")]


def planted_bugs(_: Settings) -> None:
    if verdicts(None) != ["missed"] * 3:
        raise SystemExit("bench: a tool objects to the allocator with no bug in it")
    print_table("Bugs planted in the allocator", ["Bug", "Permcheck", "ASan", "Memcheck"],
                [[bug.what, *verdicts(bug)] for bug in BUGS])
