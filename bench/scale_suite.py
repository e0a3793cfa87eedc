"""How time and memory grow with each kind of input, from a large size to ten times that."""
from typing import Callable

from many_modules import PLACEHOLDER, copies
from many_sites import write_report
from measure import (BENCH, CLOISTER, OUTPUT, ROOT, Command, Settings, Word, in_turns, make,
                     medians, print_table, progress)

SIZED = BENCH / "scale/sized.c"


def written(name: str, content: str) -> Word:
    (OUTPUT / name).write_text(content)
    return OUTPUT / name


def cases() -> dict[str, tuple[int, Callable[[int], list[Word]]]]:
    sized = make("sized.enclave", CLOISTER, "cc", SIZED)
    modules = copies(make(PLACEHOLDER, CLOISTER, "cc", "--module",
                          ROOT / "examples/modules/counter.c"), 1000)
    forms = [f"--{form}=sites.{form}" for form in ("json", "sarif", "html", "pprof", "folded")]

    def rendering(sites: int) -> list[Word]:
        path = write_report(OUTPUT / f"sites-{sites}.json", sites)
        return ["report", "--show=all", *forms, f"--baseline={path}", path]

    def suppressing(rules: int) -> list[Word]:
        path = write_report(OUTPUT / "sites-100.json", 100)
        lines = "".join(f"leak:never_{number}*\n" for number in range(rules))
        return ["report", f"--baseline={path}", path, "--suppressions",
                written(f"{rules}.supp", lines)]

    def with_globals(files: int) -> list[Word]:
        part = make("part.o", CLOISTER, "cc", "--check=access", "-c",
                    written("part.c", "__attribute__((used)) static char table[5];\n"))
        parts = written("parts.txt", f"{part.name}\n" * files)
        return ["run", make(f"files-{files}.enclave", CLOISTER, "cc", "--check=access", SIZED,
                            f"@{parts}")]

    return {
        "source files with globals, under `--check=access`": (2000, with_globals),
        "relocations in an image": (500000, lambda count: [
            "run", make(f"image-{count}.enclave", CLOISTER, "cc", f"-DPOINTERS={count}", SIZED)]),
        "linked modules": (100, lambda count: [
            "run", make(f"linked-{count}.enclave", CLOISTER, "cc", SIZED, *modules[:count])]),
        "loaded modules": (100, lambda count: ["run", sized, "--", "load", 0, *modules[:count]]),
        "threads": (400, lambda count: [
            "run", f"--threads={count}", sized, "--", "threads", count]),
        "frames on a stack, each with a block": (200000, lambda count: [
            "run", "--stack=256M", "--heap=1G", sized, "--", "depth", count]),
        "sites in a report, with a baseline and every output": (1000, rendering),
        "suppressions": (1000, suppressing),
        "lines in a log": (500000, lambda count: [
            "report", written(f"{count}-lines.log", "some other output of the program\n" * count)]),
        "bytes in one line of a log": (10000000, lambda count: [
            "report", written(f"{count}-bytes.log", "x" * count)])}


def main(settings: Settings) -> None:
    rows = []
    for name, (size, words) in cases().items():
        progress(name)
        results = in_turns(min(settings.rounds, 3), {
            count: Command([CLOISTER, *words(count)]) for count in (size, 10 * size)})
        ms = list(medians(results, lambda usage: usage.seconds * 1e3).values())
        mib = list(medians(results, lambda usage: usage.peak_mib).values())
        rows.append([f"{size:,} {name}", f"{ms[0]:,.0f} ms, {mib[0]:.0f} MiB",
                     f"{ms[1]:,.0f} ms, {mib[1]:.0f} MiB", f"{ms[1] / ms[0]:.1f}",
                     f"{mib[1] / mib[0]:.1f}"])
    print_table("Ten times the input", ["Input", "As is", "Ten times", "Time", "Memory"], rows)
