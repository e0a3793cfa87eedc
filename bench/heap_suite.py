"""The default allocator beside its peers: speed, compactness, and real programs."""
import statistics
from pathlib import Path

from measure import (BENCH, BUILD, INCLUDES, OUTPUT, Command, Settings, Word, in_turns, make,
                     medians, on_one_core, paired_seconds, print_table, printed_figures, progress,
                     require_same_output, run)
from programs import DUKTAPE

LIBRARIES = Path("/usr/lib/x86_64-linux-gnu")
PRELOADS = {"glibc": "", "mimalloc": "libmimalloc.so.2", "jemalloc": "libjemalloc.so.2",
            "tcmalloc": "libtcmalloc_minimal.so.4"}
OURS = "Cloister"
OURS_PRELOADED = "Cloister, preloaded"

MAIN_WORKLOADS = {
    "batches": "batches of 64 blocks, 16 to 256 B",
    "random": "random replacement, 16 B to 2 KiB, 4,096 live",
    "random-2": "the same on two threads",
    "hand-over": "one thread allocates, another frees",
    "short-calls": "thread_init, 8 blocks, thread_cleanup",
    "large": "random replacement, 4 to 512 KiB, 256 live",
    "grow": "realloc growing a buffer by a quarter, to 1 MiB"}
OTHER_WORKLOADS = {
    "random-x10": "random replacement, 16 B to 2 KiB, 40,960 live",
    "large-x10": "random replacement, 4 to 512 KiB, 2,560 live",
    "skewed": "random replacement, 8 B to 32 KiB",
    "bulk": "batches of 262,144 small blocks",
    "queue": "first in, first out, 16,384 live",
    "zeroed": "calloc, to 1 KiB",
    "aligned": "aligned_alloc to 64 B",
    "resize": "realloc to random sizes, to 8 KiB",
    "large-2": "4 to 512 KiB on two threads",
    "short-calls-2": "short calls on two threads",
    "grow-2": "growing to 64 KiB on two threads"}
FILLS = [("256 KiB", 256 << 10, 1, 85), ("1 MiB", 1 << 20, 4, 90), ("8 MiB", 8 << 20, 16, 95),
         ("64 MiB", 64 << 20, 16, 95)]


def preloads() -> dict[str, dict[str, str]]:
    paths = {OURS_PRELOADED: BUILD / "lib/libcloister-heap-preload.so",
             **{name: LIBRARIES / file for name, file in PRELOADS.items() if file}}
    for path in paths.values():
        if not path.exists():  # the loader would only warn, and glibc would run in its place
            raise SystemExit(f"bench: {path} is missing")
    # LD_PRELOAD cannot hold a path with a space.
    return {name: {"LD_PRELOAD": paths[name].name if name in paths else "",
                   "LD_LIBRARY_PATH": f"{BUILD / 'lib'}:{LIBRARIES}"}
            for name in [OURS_PRELOADED, *PRELOADS]}


def compile_driver(source: str, name: str, *more: Word) -> Path:
    return make(f"{source}-{name}", "cc", "-O2", "-fno-builtin", "-fno-plt", *INCLUDES,
                BENCH / f"heap/{source}.c", *more, "-pthread")


def linked_drivers(source: str, settings: Settings) -> dict[str, Path]:
    libraries = {OURS: BUILD / "lib/libcloister-heap.a",
                 **{path.stem.removeprefix("lib"): path for path in settings.allocators}}
    return {name: compile_driver(source, name, path) for name, path in libraries.items()}


def speed(settings: Settings) -> None:
    linked = linked_drivers("speed", settings)
    dynamic = compile_driver("speed", "malloc", "-DUSE_MALLOC")
    names = [OURS, *preloads(), *(name for name in linked if name != OURS)]
    tables = {"Allocator speed": MAIN_WORKLOADS, "Other workloads": OTHER_WORKLOADS}
    for title, workloads in tables.items():
        rows, ratios = [], []
        for workload, description in workloads.items():
            progress(description)
            ns = printed_figures(settings.rounds, {
                **{name: Command([path, workload]) for name, path in linked.items()},
                **{name: Command([dynamic, workload], env) for name, env in preloads().items()}})
            ratios.append(ns[OURS] / min(ns[name] for name in names[2:]))
            rows.append([description, *(f"{ns[name]:.1f}" for name in names), f"{ratios[-1]:.2f}"])
        rows.append(["geometric mean", *[""] * len(names),
                     f"{statistics.geometric_mean(ratios):.2f}"])
        print_table(title, ["ns for a pair", *names, "Ratio to the best peer"], rows)


def hardened(settings: Settings) -> None:
    """The difference is small beside the machine's drift, so each round gives a ratio."""
    drivers = {name: compile_driver("speed", name, BUILD / f"lib/libcloister-{name}.a")
               for name in ("heap", "heap-hardened")}
    rows, ratios = [], []
    for workload, description in MAIN_WORKLOADS.items():
        progress(description)
        plain, hard = ([float(usage.output) for usage in runs] for runs in in_turns(
            3 * settings.rounds,
            {name: Command([path, workload]) for name, path in drivers.items()}).values())
        ratios.append(statistics.median(ours / base for ours, base in zip(hard, plain)))
        rows.append([description, f"{statistics.median(plain):.1f}",
                     f"{statistics.median(hard):.1f}", f"{ratios[-1]:.2f}"])
    rows.append(["geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}"])
    print_table("The hardened build", ["ns for a pair", "Default", "Hardened", "Ratio"], rows)


def flatness(_: Settings) -> None:
    """Time grows with the working set under any allocator, so this counts instructions."""
    driver = compile_driver("speed", OURS, BUILD / "lib/libcloister-heap.a")

    def instructions(workload: str) -> float:
        counts = OUTPUT / "callgrind.out"
        pairs = run(Command(["valgrind", "--tool=callgrind", "--toggle-collect=timed_part",
                             f"--callgrind-out-file={counts}", driver, workload, "count"])).output
        return int(counts.read_text().split("totals:")[1]) / int(pairs)

    rows = []
    for workload in "random", "large":
        usual, tenfold = instructions(workload), instructions(f"{workload}-x10")
        rows.append([MAIN_WORKLOADS[workload], f"{usual:.0f}", f"{tenfold:.0f}",
                     f"{tenfold / usual:.2f}"])
    print_table("Cost at ten times the live blocks",
                ["Instructions for a pair", "As is", "Ten times", "Ratio"], rows)


def compactness(settings: Settings) -> None:
    linked = linked_drivers("fill", settings)
    rows = []
    for label, size, threads, target in FILLS:
        row = [f"{label}, {threads}"]
        for path in linked.values():
            shares = [float(run(Command([path, size, threads, seed, *leave])).output)
                      for seed in range(settings.rounds) for leave in ((), ("leave",))]
            row.append(f"{statistics.median(shares):.1f}% ({min(shares):.1f}%)")
        rows.append([*row, f"{target}%"])
    print_table("Allocator compactness", ["Heap, threads: median (worst)", *linked, "Target"], rows)


def spread(_: Settings) -> None:
    driver = compile_driver("spread", OURS, "-DGROWS", BENCH / "heap/as_malloc.c",
                            BUILD / "lib/libcloister-heap.a")
    rows = []
    for calls in 400_000, 4_000_000:
        live, reached = map(float, run(Command([driver, calls])).output.split())
        rows.append([f"{calls:,}", f"{live:.0f} MiB", f"{reached:.0f} MiB"])
    print_table("A growing heap's spread", ["Calls", "Most live", "Addresses reached"], rows)


@on_one_core()
def real_programs(settings: Settings) -> None:
    source = make("part.i", "cc", "-E", "-I", DUKTAPE, DUKTAPE / "duktape.c")
    programs = {
        "python3": Command(["/usr/bin/python3", BENCH / "workloads/objects.py"]),
        "sqlite3": Command(["sqlite3"], stdin=BENCH / "workloads/orders.sql"),
        "gcc": Command(["gcc", "-O0", "-S", "-o", "-", source])}
    rows = []
    for program, command in programs.items():
        progress(program)
        results = in_turns(settings.rounds, {name: Command(command.words, env, command.stdin)
                                             for name, env in preloads().items()})
        require_same_output(results)
        ms = {name: seconds * 1e3 for name, seconds in paired_seconds(results).items()}
        mib = medians(results, lambda usage: usage.peak_mib)
        rows.append([program, *(f"{ms[name]:.0f} ms, {mib[name]:.1f} MiB" for name in results),
                     f"{ms[OURS_PRELOADED] / min(ms[name] for name in PRELOADS):.2f}",
                     f"{mib[OURS_PRELOADED] / mib['glibc']:.2f}"])
    print_table("Real programs", ["Program", *preloads(), "Time to the best peer's",
                                  "Peak memory to glibc's"], rows)
