"""What debug malloc costs, beside the plain allocator and the tools that work outside enclaves."""
import shutil
from pathlib import Path
from typing import Optional

from measure import (BENCH, CLOISTER, INCLUDES, OUTPUT, Command, Settings, Word, in_turns, make,
                     medians, on_one_core, paired_seconds, print_table, printed_figures, progress,
                     require_same_output)
from programs import SCRIPT, TREES, duktape

SQL: list[Word] = ["-O2", BENCH / "workloads/sql.c", "-l:libsqlite3.a", "-lm"]
TOOLS = ["debug malloc", "`cloister exec`", "LeakSanitizer", "heaptrack", "Memcheck"]


@on_one_core()
def program_row(name: str, inside: list[Word], outside: list[Word], arguments: list[Word],
                stdin: Optional[Path], rounds: int) -> list[str]:
    progress(name)
    native = make(name, "cc", "-g", *outside)
    sanitized = make(f"{name}-lsan", "cc", "-g", "-fsanitize=leak", *outside)
    run: dict[str, list[Word]] = {
        check: [CLOISTER, "run", "--heap=256M",
                make(f"{name}-{check}.enclave", CLOISTER, "cc", f"--check={check}", *inside), "--"]
        for check in ("none", "heap")}

    def command(*words: Word, **environment: str) -> Command:
        return Command([*words, *arguments], environment, stdin)

    quick = in_turns(rounds, {
        "plain": command(*run["none"]), TOOLS[0]: command(*run["heap"]),
        TOOLS[1]: command(CLOISTER, "exec", "--", native),
        "short stacks": command(sanitized)})
    # By default LeakSanitizer follows frame pointers, which this code does not have.
    slow = in_turns(1, {
        TOOLS[2]: command(sanitized,
                          LSAN_OPTIONS="fast_unwind_on_malloc=0:malloc_context_size=32"),
        TOOLS[4]: command("valgrind", "-q", "--num-callers=32", "--leak-check=full", native)})
    require_same_output({**quick, **slow})
    traces = OUTPUT / "heaptrack"
    traces.mkdir(exist_ok=True)
    traced = in_turns(min(rounds, 3), {TOOLS[3]: command("heaptrack", "-o", traces / name, native)})
    shutil.rmtree(traces)

    seconds = paired_seconds({**quick, **slow, **traced})
    return [name, f"{seconds['plain'] * 1e3:.0f} ms",
            *(f"{seconds[tool] / seconds['plain']:.2f}" for tool in [*TOOLS, "short stacks"])]


def main(settings: Settings) -> None:
    rounds = settings.rounds
    print_table("Debug malloc on real programs",
                ["Time, as a ratio to plain", "plain", *TOOLS, "LeakSanitizer, broken stacks"],
                [program_row("Duktape", duktape(True), duktape(False), [SCRIPT], None, rounds),
                 program_row("trees", duktape(True), duktape(False), [TREES], None, rounds),
                 program_row("SQLite", SQL, SQL, [], BENCH / "workloads/orders.sql", rounds)])

    def enclave(source: str, check: str, level: str) -> list[Word]:
        path = make(f"{source}-{check}.enclave", CLOISTER, "cc", f"--check={check}", level,
                    *INCLUDES, BENCH / f"debugmalloc/{source}.c")
        return [CLOISTER, "run", "--heap=256M", path, "--"]

    plain, checked = enclave("pairs", "none", "-O2"), enclave("pairs", "heap", "-O2")
    figure = printed_figures(rounds, {
        "plain": Command([*plain, 1]), "one": Command([*checked, 1]), "two": Command([*checked, 2]),
        "plain bytes": Command([*plain, "overhead"]), "bytes": Command([*checked, "overhead"]),
        "report": Command(enclave("report", "heap", "-O0"))})
    # The cores may differ in speed, which caps what any two threads can reach.
    both = in_turns(rounds, {"": Command(["sh", "-c", '"$@" & "$@"; wait', "-", *checked, 1])})
    apart = medians(both, lambda usage: max(map(float, usage.output.split())))[""]
    # Its leak is the point, so its status is the command's for a finding.
    leaking: list[Word] = ["sh", "-c", '"$@"; [ $? = 23 ]', "-", *enclave("list", "heap", "-O2")]
    shapes = "forwards", "backwards", "doubly", "at random"
    lists = medians(in_turns(rounds, {shape: Command([*leaking, shape]) for shape in shapes}),
                    lambda usage: usage.seconds)
    print_table("Debug malloc's own costs", ["What", "Measured", "Target"], [
        ["A pair, a dozen frames deep", f"{figure['one']:.0f} ns (plain: {figure['plain']:.0f} ns)",
         ""],
        ["Throughput of two threads to one", f"{2 * figure['one'] / figure['two']:.2f}", "1.7"],
        ["The same for two processes, which share nothing", f"{2 * figure['one'] / apart:.2f}", ""],
        ["Heap bytes added to a block", f"{figure['bytes'] - figure['plain bytes']:.1f}", "32"],
        ["A tracking report of a million blocks", f"{figure['report'] / 1e6:.0f} ms", "1000 ms"],
        *([f"A whole run that leaks a million blocks in one list, linked {shape}",
           f"{seconds * 1e3:.0f} ms", "2000 ms"] for shape, seconds in lists.items())])
