"""The memory manager's bookkeeping, beside any other sgx_mm library."""
from measure import (BENCH, BUILD, INCLUDES, Command, Settings, make, on_one_core, print_table,
                     printed_figures)


def main(settings: Settings) -> None:
    libraries = {"Cloister": BUILD / "lib/libcloister-emm.a",
                 **{path.stem.removeprefix("lib"): path for path in settings.managers}}
    programs = {name: make(f"cycle-{name}", "cc", "-O2", "-D_GNU_SOURCE", *INCLUDES,
                           BENCH / "emm/cycle.c", path, "-pthread")
                for name, path in libraries.items()}
    sizes = 10, 100, 30000
    with on_one_core():
        ns = printed_figures(settings.rounds, {
            (name, size): Command([program, size, 1, 0, 300])
            for size in sizes for name, program in programs.items()})
        brief = printed_figures(5 * settings.rounds, {
            name: Command([program, 10, 1, 0, 2]) for name, program in programs.items()})
    slow = printed_figures(settings.rounds, {
        (name, threads): Command([program, 10, threads, 10000, 300])
        for threads in (1, 2) for name, program in programs.items()})

    print_table("The memory manager", ["What", *programs, "Target"], [
        ["A cycle among 10 regions, in the first 2 ms",
         *(f"{brief[name]:,.0f} ns" for name in programs), "no slower"],
        *([f"A cycle among {size:,} regions", *(f"{ns[name, size]:,.0f} ns" for name in programs),
           "no slower" if size == 10 else ""] for size in sizes),
        ["30,000 regions against 100",
         *(f"{ns[name, 30000] / ns[name, 100]:.1f}x" for name in programs), "at most 5x"],
        ["Throughput of two threads against one, with 10 µs ocalls",
         *(f"{slow[name, 1] / slow[name, 2]:.2f}x" for name in programs), "at least 1.7x"]])
