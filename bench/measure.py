"""Building, timing and tabulating, for all the suites."""
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Iterator, Mapping, Optional, Sequence, TypeVar, Union

Word = Union[str, int, Path]
Key = TypeVar("Key")

ROOT = Path(__file__).resolve().parents[1]
BENCH = ROOT / "bench"
BUILD = ROOT / "build"
OUTPUT = BUILD / "bench"
CLOISTER = BUILD / "bin" / "cloister"
INCLUDES: list[Word] = ["-I", BENCH, "-I", ROOT / "tests", "-I", ROOT / "include",
                        "-I", ROOT / "include/cloister-compat"]

any_core = False  # set by --any-core


@dataclass
class Settings:
    rounds: int
    allocators: list[Path]
    managers: list[Path]
    sdk: Optional[Path] = None
    cases: list[str] = field(default_factory=list)
    tools: list[str] = field(default_factory=list)
    intel_sdk: Optional[Path] = None
    outside: Optional[Path] = None
    preloads: list[Path] = field(default_factory=list)
    java_sources: Optional[Path] = None


@dataclass
class Command:
    words: Sequence[Word]
    environment: Mapping[str, str] = field(default_factory=dict)
    stdin: Optional[Path] = None


@dataclass
class Usage:
    seconds: float
    peak_mib: float
    output: str


def progress(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr, flush=True)


def run(command: Command) -> Usage:
    """Runs a command to its end, and stops the benchmark if it fails. A child starts with its
    parent's peak of memory, so the small `time` is its parent rather than Python."""
    words = [str(word) for word in command.words]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors, \
            tempfile.NamedTemporaryFile("r") as peak, open(command.stdin or os.devnull) as source:
        start = time.perf_counter()
        status = subprocess.call(["time", "-f", "%M", "-o", peak.name, *words], stdin=source,
                                 stdout=output, stderr=errors, cwd=OUTPUT,
                                 env={**os.environ, **command.environment})
        seconds = time.perf_counter() - start
        errors.seek(0)
        if status:
            sys.exit(f"bench: {' '.join(words)} gave {status}:\n{errors.read()[-2000:]}")
        output.seek(0)
        return Usage(seconds, int(peak.read()) / 1024, output.read())


def make(name: str, *words: Word) -> Path:
    """Runs a compiler, with `name` under build/bench as its output."""
    run(Command([*words, "-o", OUTPUT / name]))
    return OUTPUT / name


def in_turns(rounds: int, commands: Mapping[Key, Command]) -> dict[Key, list[Usage]]:
    """Runs the commands in rotation, so that a change in the machine's load falls on all alike."""
    results: dict[Key, list[Usage]] = {key: [] for key in commands}
    for _ in range(rounds):
        for key, command in commands.items():
            results[key].append(run(command))
    return results


def interleaved(rounds: int, commands: Mapping[Key, Command]) -> dict[Key, list[Usage]]:
    """As in_turns, for a program that works for a moment in each second and sleeps for the rest.
    A round's runs start at even steps through a second, so that they overlap only in sleep."""
    def run_late(place: int, command: Command) -> Usage:
        time.sleep(place / len(commands))
        return run(command)

    with ThreadPoolExecutor(len(commands)) as pool:
        rows = [list(pool.map(run_late, range(len(commands)), commands.values()))
                for _ in range(rounds)]
    return {key: list(runs) for key, runs in zip(commands, zip(*rows))}


def medians(results: Mapping[Key, list[Usage]], figure: Callable[[Usage], float]
            ) -> dict[Key, float]:
    return {key: statistics.median(map(figure, runs)) for key, runs in results.items()}


@contextmanager
def on_one_core() -> Iterator[None]:
    """The cores of a virtual machine can differ in speed by half, and runs tend to alternate."""
    if any_core:
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def paired_seconds(results: Mapping[Key, list[Usage]]) -> dict[Key, float]:
    """The first command's best time, scaled for each by its median ratio to that command in the
    same round. A core's speed drifts by more than the few percent in question, but slowly."""
    first = [usage.seconds for usage in next(iter(results.values()))]
    return {key: min(first) * statistics.median(usage.seconds / base
                                                for usage, base in zip(runs, first))
            for key, runs in results.items()}


def printed_figures(rounds: int, commands: Mapping[Key, Command]) -> dict[Key, float]:
    """The median of the number that each command prints."""
    return medians(in_turns(rounds, commands), lambda usage: float(usage.output))


def require_same_output(results: Mapping[Key, list[Usage]]) -> None:
    if len({usage.output for runs in results.values() for usage in runs}) != 1:
        sys.exit(f"bench: these did not all print the same: {list(results)}")


def print_table(title: str, heads: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"### {title}\n")
    for row in heads, ["---"] * len(heads), *rows:
        print(f"| {' | '.join(row)} |")
    print(flush=True)
