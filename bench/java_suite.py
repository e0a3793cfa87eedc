"""Permcheck on the Java heap, beside Memcheck."""
from measure import (BENCH, CLOISTER, OUTPUT, ROOT, Command, Settings, Word, in_turns, medians,
                     print_table, progress, require_same_output, run)


def main(settings: Settings) -> None:
    classes = OUTPUT / "classes"
    run(Command(["javac", "-d", classes, BENCH / "workloads/Churn.java"]))
    sources = sorted((settings.java_sources or ROOT / "src/ports/jvm").rglob("*.java"))
    lines = sum(len(path.read_bytes().splitlines()) for path in sources)
    programs: dict[str, list[Word]] = {
        f"`javac`, on {lines:,} lines": ["javac", "-J-XX:+UseSerialGC", "-nowarn", "-cp",
                                         "/usr/share/java/asm-all.jar", "-d", classes, *sources],
        "trees, maps and gzip": ["java", "-XX:+UseSerialGC", "-Xmx16m", "-Xmn2m", "-cp", classes,
                                 "Churn", 1200]}
    # Memcheck has thousands of complaints about a virtual machine, which it is spared printing.
    tools: dict[str, list[Word]] = {
        "native": [], "`--check=binary`": [CLOISTER, "exec", "--check=binary", "--"],
        "Memcheck": ["valgrind", "--log-file=/dev/null", "--fair-sched=yes"]}
    rows = []
    for name, words in programs.items():
        progress(name)
        results = in_turns(min(settings.rounds, 3),
                           {tool: Command([*before, *words]) for tool, before in tools.items()})
        require_same_output(results)
        native, *others = medians(results, lambda usage: usage.seconds).values()
        rows.append([name, f"{native * 1e3:.0f} ms", *(f"{each / native:.1f}" for each in others)])
    print_table("Java", ["Time, as a ratio to native", *tools], rows)
