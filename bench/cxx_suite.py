"""C++ in an enclave, against the same program as an ordinary process."""
from measure import (BENCH, BUILD, CLOISTER, INCLUDES, Command, Settings, Word, in_turns, make,
                     on_one_core, paired_seconds, print_table, printed_figures,
                     require_same_output)

CHECKS = "none", "heap", "access"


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
