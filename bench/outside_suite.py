"""The allocator on the programs of mimalloc-bench, which must be built already."""
import re
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from chart import draw_ratios
from heap_suite import LIBRARIES, OURS_PRELOADED, PRELOADS
from measure import (BENCH, BUILD, CLOISTER, INCLUDES, OUTPUT, Command, Settings, Usage, Word,
                     in_turns, interleaved, make, medians, on_one_core, paired_seconds,
                     print_table, progress, run)

FIXED, GROWING = "Cloister, fixed heap", "Cloister, growing heap"
SKIPPED = "skipped: give --mimalloc-bench, the folder that its programs were built in"


@dataclass
class Program:
    """With a `rate`, it runs for a set time, and that pattern finds how much it got done. One
    that depends much on how far apart the cores are has several `turns` in each round. Its runs
    fall into two clusters, between which a median would jump, so it gets their geometric mean."""
    words: str
    rate: Optional[str] = None
    stdin: Optional[str] = None
    turns: int = 1
    mostly_sleeps: bool = False


# The suite's own arguments for two processors, but that larson and xmalloc-test run for 2 seconds
# and not 5.
PROGRAMS = {
    "alloc-test": Program("alloc-test 2"),
    "barnes": Program("barnes", stdin="barnes/input"),
    "cache-scratch": Program("cache-scratch 2 1000 1 2000000 2"),
    "cache-thrash": Program("cache-thrash 2 1000 1 2000000 2"),
    "cfrac": Program("cfrac 17545186520507317056371138836327483792789528"),
    "espresso": Program("espresso SOURCES/espresso/largest.espresso"),
    "glibc-simple": Program("glibc-simple"),
    "glibc-thread": Program("glibc-thread 2", r"(\d+) iterations", turns=3),
    "larson": Program("larson 2 8 1000 5000 100 4141 2", r"Throughput = +(\d+)", turns=5),
    "larson-sized": Program("larson-sized 2 8 1000 5000 100 4141 2", r"Throughput = +(\d+)",
                            turns=5),
    "malloc-large": Program("malloc-large"),
    "mleak": Program("mleak 50"),
    "mstress": Program("mstress 2 50 25", turns=5),
    "rptest": Program("rptest 2 0 1 2 500 1000 100 8 16000", r"\.\.\.(\d+) memory ops",
                      turns=5, mostly_sleeps=True),
    "xmalloc-test": Program("xmalloc-test -w 2 -t 2 -s 64", r"free/sec: +([\d.]+)", turns=3)}


def cost(program: Program, usage: Usage) -> float:
    if not program.rate:
        return usage.seconds
    found = re.search(program.rate, usage.output)
    if not found:
        raise SystemExit(f"bench: {program.words} printed no rate:\n{usage.output}")
    return 1 / float(found[1])


def usual_cost(program: Program, runs: list[Usage]) -> float:
    costs = [cost(program, usage) for usage in runs]
    return statistics.geometric_mean(costs) if program.turns > 1 else statistics.median(costs)


def peers(settings: Settings) -> dict[str, Path]:
    """One that is given by path replaces Debian's of the same name."""
    found = {name: LIBRARIES / file for name, file in PRELOADS.items() if file}
    for path in settings.preloads:
        found[re.sub(r"^lib|(shim|_minimal)?\.so.*", "", path.name)] = path
    return found


def relinked(built: Path, name: str, *flags: Word) -> Path:
    """The same object files, with the library that enclaves link."""
    shim = make("as_malloc.o", "cc", "-O2", "-fno-builtin", "-c", *flags, *INCLUDES,
                BENCH / "heap/as_malloc.c")
    return make(f"{name}{''.join(map(str, flags))}", "c++",
                *sorted((built / f"CMakeFiles/{name}.dir").rglob("*.o")), shim,
                BUILD / "lib/libcloister-heap.a", "-pthread")


def sources(built: Path) -> Path:
    return built.parents[1] / "bench"


def words_of(built: Path, program: Program) -> list[str]:
    name, *arguments = program.words.split()
    return [str(built / name),
            *(word.replace("SOURCES", str(sources(built))) for word in arguments)]


def commands(built: Path, program: Program, others: dict[str, Path]) -> dict[str, Command]:
    executable, *arguments = words_of(built, program)
    name = Path(executable).name
    stdin = sources(built) / program.stdin if program.stdin else None
    libraries = {OURS_PRELOADED: BUILD / "lib/libcloister-heap-preload.so", **others}
    # LD_PRELOAD cannot hold a path with a space.
    return {**{label: Command([executable, *arguments], stdin=stdin, environment={
                "LD_PRELOAD": path.name, "LD_LIBRARY_PATH": str(path.parent)})
               for label, path in libraries.items()},
            FIXED: Command([relinked(built, name), *arguments], stdin=stdin),
            GROWING: Command([relinked(built, name, "-DGROWS"), *arguments], stdin=stdin)}


def tabulate(title: str, figures: dict[str, dict[str, float]], others: list[str]
             ) -> dict[str, dict[str, float]]:
    ratios = {program: {name: value / min(row[peer] for peer in others)
                        for name, value in row.items()} for program, row in figures.items()}
    names = [OURS_PRELOADED, FIXED, GROWING, *others]
    ratios["geometric mean"] = {
        name: statistics.geometric_mean(row[name] for row in ratios.values()) for name in names}
    print_table(title, ["Ratio to the best peer", *names],
                [[program, *(f"{row[name]:.2f}" for name in names)]
                 for program, row in ratios.items()])
    return ratios


@on_one_core()
def debug_malloc(settings: Settings) -> None:
    """Both checkers give status 23 for these programs' leaks."""
    if not settings.outside:
        progress(SKIPPED)
        return
    sanitizer = run(Command(["cc", "-print-file-name=liblsan.so"])).output.strip()
    tools: dict[str, list[Word]] = {
        "glibc": [], "`cloister exec`": [CLOISTER, "exec", "--"],
        "LeakSanitizer, broken stacks": ["env", f"LD_PRELOAD={sanitizer}"]}
    programs = {name: words_of(settings.outside, PROGRAMS[name]) for name in ("cfrac", "espresso")}
    programs["python3"] = ["/usr/bin/python3", str(BENCH / "workloads/unparse.py")]
    rows = []
    for name, words in programs.items():
        progress(name)
        results = in_turns(settings.rounds, {
            tool: Command(["sh", "-c", '"$@" || [ $? = 23 ]', "-", *before, *words],
                          {"PYTHONMALLOC": "malloc"})
            for tool, before in tools.items()})
        seconds = paired_seconds(results)
        rows.append([name, f"{seconds['glibc'] * 1e3:.0f} ms",
                     *(f"{seconds[tool] / seconds['glibc']:.2f}" for tool in list(tools)[1:])])
    print_table("Debug malloc on programs that mostly allocate",
                ["Time, as a ratio to glibc", *tools], rows)


def main(settings: Settings) -> None:
    if not settings.outside:
        progress(SKIPPED)
        return
    others = peers(settings)
    times, peaks = {}, {}
    for name, program in PROGRAMS.items():
        if settings.cases and name not in settings.cases:
            continue
        progress(name)
        results = (interleaved if program.mostly_sleeps else in_turns)(
            settings.rounds * program.turns, commands(settings.outside, program, others))
        times[name] = {label: usual_cost(program, runs) for label, runs in results.items()}
        peaks[name] = medians(results, lambda usage: usage.peak_mib)
    ratios = tabulate("mimalloc-bench: time", times, list(others))
    tabulate("mimalloc-bench: peak memory", peaks, list(others))
    draw_ratios(OUTPUT / "allocators.svg", ratios, [OURS_PRELOADED, *others])
    progress(f"the chart is {OUTPUT / 'allocators.svg'}")
