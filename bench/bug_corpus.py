"""The programs in bugs/, and how each tool builds and runs them. The tests use this too."""
import functools
import json
import os
import re
import shlex
import signal
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple, Sequence

from measure import BENCH, Word

SOURCES = BENCH / "bugs"
GROUPS = {"heap_bounds.c": "heap: bounds", "heap_lifetime.c": "heap: lifetimes", "stack.c": "stack",
          "globals.c": "globals", "overlap.c": "overlapping copies",
          "strings.c": "libc: strings, numbers, sorting", "stdio.c": "libc: formats and streams",
          "system.c": "libc: paths and sockets", "fortified.c": "libc: fortified",
          "exits.c": "jumps, fibers, signals, children", "annotations.c": "ASan's annotations",
          "callers.c": "shared routines, repeated bugs", "cxx.cpp": "C++"}
USES_THE_LIBRARY = "exits.c"
LEVELS = "-O0", "-O2"
COMPILERS = {"gcc": "GCC", "clang": "Clang"}

# What a case can need. Only a compiler knows where variables lie, and turns annotations on.
COMPILER = "COMPILER"
GCC = "GCC"  # Clang does not say where a compound literal's life ends
NOT_IN_THE_SIMULATOR = {"SIGNAL_HANDLERS": "signal handlers", "FORK": "`fork`, `vfork` or `clone`",
                        "CANCELLATION": "`pthread_cancel`"}

TWO_BUGS = "two-bugs"

AT_ONCE = 2
SECONDS_FOR_A_RUN = 60


class Case(NamedTuple):
    file: str
    name: str
    expected: tuple[str, ...]  # the kind of each finding, in order
    needs: frozenset[str]

    def kind(self) -> str:
        return self.expected[0] if len(self.expected) == 1 else TWO_BUGS

    def is_named_by(self, pattern: str) -> bool:
        return any(fnmatchcase(word, pattern) for word in (self.name, self.kind(), self.file))


class Outcome(NamedTuple):
    findings: list[str]
    trouble: str = ""  # why the program did not build, or did not run to its end
    output: str = ""

    def is_silent(self) -> bool:
        return not self.findings and not self.trouble

    def summary(self) -> str:
        return ", ".join(filter(None, [*self.findings, self.trouble])) or "nothing"


class Pair(NamedTuple):
    bug: Outcome
    twin: Outcome


def read_cases(file: str) -> list[Case]:
    found = re.findall(r'^BUG\((\w+),\s+"([^"]+)"([^)]*)\)', (SOURCES / file).read_text(), re.M)
    cases = [Case(file, name, tuple(kinds.split(", ")), frozenset(re.findall(r"\w+", needs)))
             for name, kinds, needs in found]
    for case in cases:
        if unknown := case.needs - {COMPILER, GCC, *NOT_IN_THE_SIMULATOR}:
            raise ValueError(f"{file}: {case.name} needs {', '.join(unknown)}, which is not known")
    return cases


CASES = [case for file in GROUPS for case in read_cases(file)]


@functools.cache
def moves_frames(compiler: str) -> bool:
    """Before version 12, Clang's variables stay on the stack."""
    version = subprocess.check_output([compiler, "-dumpversion"], text=True)
    return compiler != "clang" or int(version.split(".")[0]) >= 12


class BuildError(Exception):
    pass


def execute(words: Sequence[Word], **environment: str) -> tuple[int, str]:
    """The status and the standard error. What hangs is killed, with its children."""
    with subprocess.Popen([str(word) for word in words], stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, errors="replace",
                          env={**os.environ, **environment}, start_new_session=True) as process:
        try:
            errors = process.communicate(timeout=SECONDS_FOR_A_RUN)[1]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            errors = process.communicate()[1]
        return process.returncode, errors


def compile_to(path: Path, *words: Word) -> Path:
    status, errors = execute([*words, "-o", path])
    if status:
        raise BuildError(errors)
    return path


def ending(status: int) -> str:
    return f"status {status}" if status else ""


class Tool:
    """Builds ordinary programs. `built` is Cloister's build folder."""
    name = ""
    uses_valgrind = False

    def __init__(self, built: Path, compiler: str = "gcc") -> None:
        self.built, self.compiler = built, compiler
        self.cloister = built / "bin/cloister"

    def title(self) -> str:
        return self.name if self.uses_valgrind else f"{self.name}, {COMPILERS[self.compiler]}"

    def key(self) -> str:
        """Its name on the command line, and its folder's."""
        return type(self).__name__.lower() + ("" if self.uses_valgrind else f"-{self.compiler}")

    def can_run(self, case: Case) -> bool:
        return True

    def should_find(self, case: Case) -> bool:
        return (self.can_run(case) and (GCC not in case.needs or self.compiler == "gcc")
                and (moves_frames(self.compiler) or "use-after-return" not in case.expected))

    def found(self, case: Case, outcome: Outcome) -> bool:
        return not Counter(case.expected) - Counter(outcome.findings)

    def flags(self) -> list[str]:
        return []

    def library(self, folder: Path) -> Path:
        return compile_to(folder / "libdecoder.so", "gcc", "-O2", "-shared", "-fPIC",
                          SOURCES / "library/decoder.c")

    def build(self, source: Path, inputs: Sequence[Word], path: Path) -> Path:
        driver = [self.compiler]
        if source.suffix == ".cpp":
            driver = [{"gcc": "g++", "clang": "clang++"}[self.compiler], "-std=c++17",
                      "-fsized-deallocation", *self.container_flags()]
        return compile_to(path, *driver, "-g", source, *inputs, *self.flags(), "-pthread")

    def container_flags(self) -> list[str]:
        return ["-D_GLIBCXX_SANITIZE_VECTOR", "-D_GLIBCXX_SANITIZE_STD_ALLOCATOR"] * bool(
            self.flags())

    def run(self, program: Path, arguments: Sequence[str]) -> Outcome:
        raise NotImplementedError

    def run_cloister(self, command: str, *words: Word) -> Outcome:
        with tempfile.NamedTemporaryFile("r") as report:
            status, errors = execute([self.cloister, command, "--json", report.name, *words])
            text = Path(report.name).read_text()
        kinds = [finding["kind"] for finding in json.loads(text)["findings"]] if text else []
        return Outcome(kinds, "" if kinds else ending(status), errors)


class Simulator(Tool):
    name = "simulator"

    def can_run(self, case: Case) -> bool:
        return case.needs.isdisjoint(NOT_IN_THE_SIMULATOR)

    def library(self, folder: Path) -> Path:
        return compile_to(folder / "decoder.o", self.cloister, "cc", "-O2", "-c",
                          SOURCES / "library/decoder.c")

    def build(self, source: Path, inputs: Sequence[Word], path: Path) -> Path:
        driver = ["c++", "-std=c++17"] if source.suffix == ".cpp" else ["cc"]
        return compile_to(path, self.cloister, *driver, f"--compiler={self.compiler}",
                          "--check=access", source, *inputs)

    def run(self, program: Path, arguments: Sequence[str]) -> Outcome:
        return self.run_cloister("run", "--check=access", program, "--", *arguments)


class Program(Tool):
    name = "program"

    def flags(self) -> list[str]:
        return shlex.split(subprocess.check_output(
            ["pkg-config", "--cflags", "--libs", f"cloister-permcheck-{self.compiler}"], text=True,
            env={**os.environ, "PKG_CONFIG_PATH": str(self.built / "lib/pkgconfig")}))

    def run(self, program: Path, arguments: Sequence[str]) -> Outcome:
        return self.run_cloister("exec", "--", program, *arguments)


class Binary(Tool):
    name = "`--check=binary`"
    uses_valgrind = True

    def should_find(self, case: Case) -> bool:
        return COMPILER not in case.needs

    def run(self, program: Path, arguments: Sequence[str]) -> Outcome:
        return self.run_cloister("exec", "--check=binary", "--", program, *arguments)


class Peer(Tool):
    """Another tool has its own names for bugs, and may stop at the first. So any report counts,
    but that of a crash."""

    def found(self, case: Case, outcome: Outcome) -> bool:
        return bool(outcome.findings)


class Asan(Peer):
    """With every check that suits correct programs, and guards of the usual size."""
    name = "ASan"
    OPTIONS = "detect_stack_use_after_return=1:strict_string_checks=1:detect_leaks=1:symbolize=0"

    def flags(self) -> list[str]:
        return ["-fsanitize=address", "-fsanitize-address-use-after-scope", "-fno-common",
                *(f"-fno-builtin-{name}" for name in ("strcmp", "strncmp", "memcmp", "strcpy"))]

    def run(self, program: Path, arguments: Sequence[str]) -> Outcome:
        status, errors = execute([program, *arguments], ASAN_OPTIONS=self.OPTIONS)
        reports = re.findall(r"ERROR: (?:AddressSanitizer: (?!SEGV)(?:attempting )?([\w-]+)"
                             r"|LeakSanitizer: detected)", errors)
        return Outcome([kind or "leak" for kind in reports], "" if reports else ending(status),
                       errors)


class Memcheck(Peer):
    name = "Memcheck"
    uses_valgrind = True

    def run(self, program: Path, arguments: Sequence[str]) -> Outcome:
        status, errors = execute(["valgrind", "-q", "--leak-check=full", "--read-inline-info=no",
                                  "--error-markers=REPORT,", program, *arguments])
        reports = re.findall(r"== REPORT\n==\d+== (?:Thread \d+.*\n==\d+== )?(?!Jump to)(.*)",
                             errors)
        return Outcome(reports, "" if reports else ending(status), errors)


def try_cases(tool: Tool, level: str, cases: Sequence[Case], folder: Path) -> dict[Case, Pair]:
    """Builds in `folder`, and runs each bug and its twin."""
    folder.mkdir(parents=True, exist_ok=True)

    def try_file(file: str) -> dict[Case, Pair]:
        chosen = [case for case in cases if case.file == file]
        try:
            library = [tool.library(folder)] if file == USES_THE_LIBRARY else []
            program = tool.build(SOURCES / file, [level, *library], folder / Path(file).stem)
        except BuildError as error:
            unbuilt = Outcome([], "does not build", str(error))
            return {case: Pair(unbuilt, unbuilt) for case in chosen}
        # Valgrind takes longer to start than all of a file's twins take to run.
        together = tool.uses_valgrind and tool.run(
            program, ["twin", *(case.name for case in chosen)]).is_silent()
        return {case: Pair(tool.run(program, ["bug", case.name]),
                           Outcome([]) if together else tool.run(program, ["twin", case.name]))
                for case in chosen}

    # C++ is slowest to build, and so starts first.
    files = sorted({case.file for case in cases}, key=lambda file: (file.endswith(".c"), file))
    with ThreadPoolExecutor(AT_ONCE) as pool:
        results = {case: pair for part in pool.map(try_file, files) for case, pair in part.items()}
    return {case: results[case] for case in cases}
