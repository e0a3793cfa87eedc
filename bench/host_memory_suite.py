"""What --host-memory adds to --check=access, on programs that stay inside the enclave."""
from pathlib import Path
from typing import Optional

from debugmalloc_suite import SQL
from measure import (BENCH, CLOISTER, ROOT, Command, Settings, Word, in_turns, make, on_one_core,
                     paired_seconds, print_table, progress, require_same_output)
from programs import DUKTAPE, SCRIPT

TARGET = 1.15


@on_one_core()
def row(name: str, sources: list[Word], arguments: list[Word], stdin: Optional[Path],
        rounds: int) -> list[str]:
    progress(name)

    def enclave(label: str, *flags: Word) -> Command:
        path = make(f"{name}-{label}.enclave", CLOISTER, "cc", "--check=access", *flags, *sources)
        return Command([CLOISTER, "run", "--heap=256M", path, "--", *arguments], {}, stdin)

    results = in_turns(rounds, {"access": enclave("access"),
                                "host": enclave("host-memory", "--host-memory")})
    require_same_output(results)
    seconds = paired_seconds(results)
    return [name, *(f"{seconds[check] * 1e3:.0f} ms" for check in results),
            f"{seconds['host'] / seconds['access']:.2f}", f"at most {TARGET}"]


def main(settings: Settings) -> None:
    engine: list[Word] = [
        "-O2", "-I", DUKTAPE, ROOT / "examples/duktape/js.c", DUKTAPE / "duktape.c", "-lm"]
    print_table("Host memory",
                ["Program", "`--check=access`", "with `--host-memory`", "ratio", "target"],
                [row("Duktape", engine, [SCRIPT], None, settings.rounds),
                 row("SQLite", SQL, [], BENCH / "workloads/orders.sql", settings.rounds)])
