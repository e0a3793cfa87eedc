"""C++ in an enclave, against the same program as an ordinary process."""
import statistics

from measure import (BENCH, BUILD, CLOISTER, INCLUDES, ROOT, Command, Settings, Word, in_turns,
                     make, on_one_core, paired_seconds, print_table, printed_figures,
                     require_same_output, run)

CHECKS = "none", "heap", "access"
# C comes first, so the first run of C++ pays only for what C++ adds.
FIRST_PROGRAMS = [("C", "cc", "examples/sqlite/notes.c -lsqlite3", ""),
                  ("C++, after that", "c++", "examples/inventory/inventory.cpp", "120 s")]


def commands(source: str, *arguments: Word) -> dict[str, Command]:
    name = source.rpartition("/")[2].removesuffix(".cpp")
    words: list[Word] = ["-O2", "-g", *INCLUDES, BENCH / source]
    native = make(name, "c++", *words)
    return {
        "process": Command([native, *arguments]),
        **{check: Command([CLOISTER, "run", make(f"{name}-{check}.enclave", CLOISTER, "c++",
                                                 f"--check={check}", *words), "--", *arguments])
           for check in CHECKS},
        "preloaded": Command([native, *arguments],
                             {"LD_PRELOAD": str(BUILD / "lib/libcloister-heap-preload.so")}),
        "ASan": Command([make(f"{name}-asan", "c++", "-fsanitize=address", *words), *arguments])}


def row(name: str, figures: dict[str, float], unit: str, target: str) -> list[str]:
    base = figures["process"]
    ratios = [f"{figure / base:.2f}" for key, figure in figures.items() if key != "process"]
    return [name, f"{base:,.0f} {unit}", ratios[0], target, *ratios[1:]]


@on_one_core()
def main(settings: Settings) -> None:
    results = in_turns(settings.rounds, commands("workloads/documents.cpp"))
    require_same_output(results)
    rows = [row("trees of strings, maps and shared pointers",
                {key: value * 1e3 for key, value in paired_seconds(results).items()}, "ms", "1.05")]
    for depth, name in (1, "a throw, through 1 frame"), (10, "a throw, through 10 frames"):
        figures = printed_figures(settings.rounds, commands("simulator/throw.cpp", depth))
        rows.append(row(name, figures, "ns", "1.5"))
    print_table("C++", ["Time, as a ratio to an ordinary process", "process", "`--check=none`",
                        "Target", "`--check=heap`", "`--check=access`", "preloaded heap", "ASan"],
                rows)


def seconds_in_new_root(lines: list[str]) -> list[float]:
    """Runs shell commands in order. Only their times go to the standard output."""
    words: list[Word] = [ROOT / "scripts/test-systems", 12]
    for line in lines:
        words += ["--command", f"TIMEFORMAT=%R; {{ time {{ {line}; }} >&3 2>&3; }} 3>&2 2>&1"]
    return [float(word) for word in run(Command(words)).output.split()]


def first_run(settings: Settings) -> None:
    lines = []
    for _, compiler, source, _ in FIRST_PROGRAMS:
        ours = f"./cloister run {source}"
        plain = f"{compiler} -g {source} -o /tmp/app && /tmp/app"
        lines += [ours, *[ours, plain] * settings.rounds]
    seconds = iter(seconds_in_new_root(lines))
    rows = []
    for name, _, _, target in FIRST_PROGRAMS:
        first, *later = (next(seconds) for _ in range(1 + 2 * settings.rounds))
        with_us, without = statistics.median(later[::2]), statistics.median(later[1::2])
        rows.append([name, f"{first:.0f} s", target,
                     *(f"{each:.2f} s" for each in (with_us, without, with_us - without))])
    print_table("The first run", ["`./cloister run` in a new Debian 12", "first", "Target", "later",
                                  "compiled and run without Cloister", "added by Cloister"], rows)
