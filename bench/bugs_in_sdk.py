"""The programs in bugs/ as enclaves of the Open Enclave SDK, in its simulation mode."""
import functools
import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import Sequence

from bug_corpus import (CASES, SOURCES, BuildError, Case, Outcome, Tool, compile_to, ending,
                        execute, try_cases)
from measure import Word

HARNESS = SOURCES / "in_sdk"
CXX = {"gcc": "g++", "clang": "clang++"}


class InSdk(Tool):
    """It can run a case if the twin works there with only the SDK's own libraries."""
    name = "Open Enclave"

    def __init__(self, built: Path, compiler: str, prefix: Path, folder: Path,
                 is_checked: bool = True) -> None:
        super().__init__(built, compiler)
        self.prefix, self.folder, self.is_checked = prefix, folder / self.key(), is_checked

    def ask(self, *words: str) -> list[str]:
        path = f"{self.prefix}/share/pkgconfig:{self.built}/lib/pkgconfig"
        return shlex.split(subprocess.check_output(
            ["pkg-config", *words], text=True, env={**os.environ, "PKG_CONFIG_PATH": path}))

    def ours(self, query: str) -> list[str]:
        suffix = "gcc-simulation" if self.compiler == "gcc" else "clang"
        return self.ask(query, f"cloister-permcheck-oe-{suffix}", "cloister-heap") * self.is_checked

    def compile(self, source: Path, path: Path, *flags: Word) -> Path:
        driver = CXX[self.compiler] if source.suffix == ".cpp" else self.compiler
        return compile_to(path, driver, "-g", "-w", "-c",
                          *self.ask("--cflags", f"oeenclave-{driver}"),
                          "-DOE_LIBC_SUPPRESS_DEPRECATIONS", "-I", self.folder, *flags, source)

    @functools.cached_property
    def harness(self) -> list[Path]:
        self.folder.mkdir(parents=True, exist_ok=True)
        subprocess.check_output([self.prefix / "bin/oeedger8r", "--search-path",
                                 self.prefix / "include", HARNESS / "bugs.edl"], cwd=self.folder)
        compile_to(self.folder / "host", self.compiler, "-I", self.folder, HARNESS / "host.c",
                   self.folder / "bugs_u.c",
                   *self.ask("--cflags", "--libs", f"oehost-{self.compiler}"))
        return [self.compile(source, self.folder / f"{source.stem}.o", *self.ours("--cflags"))
                for source in (HARNESS / "enclave.c", self.folder / "bugs_t.c")]

    @functools.cached_property
    def runnable(self) -> set[Case]:
        plain = InSdk(self.built, self.compiler, self.prefix, self.folder / "plain", False)
        self.harness, plain.harness  # before any threads want them
        return {case for case, pair in try_cases(plain, "-O0", CASES, plain.folder).items()
                if not pair.twin.trouble}

    def can_run(self, case: Case) -> bool:
        return not self.is_checked or case in self.runnable

    def library(self, folder: Path) -> Path:
        return self.compile(SOURCES / "library/decoder.c", folder / "decoder.o", "-O2")

    def build(self, source: Path, inputs: Sequence[Word], path: Path) -> Path:
        level, *objects = inputs
        is_cxx = source.suffix == ".cpp"
        driver = CXX[self.compiler] if is_cxx else self.compiler
        own = self.compile(source, path.with_suffix(".o"), level, *self.ours("--cflags"),
                           *["-std=c++17", "-fsized-deallocation"] * is_cxx,
                           "-idirafter", self.builtin_headers())
        words: list[Word] = [
            driver, own, *objects, *self.harness, *self.ours("--libs"), "-loehostfs",
            "-loehostsock", *self.ask("--libs", f"oeenclave-{driver}"),
            *self.ask("--variable=mbedtlslibs", f"oeenclave-{driver}")]
        try:
            return compile_to(path, *words)
        except BuildError as error:
            lacking = set(re.findall(r"undefined reference to `(\w+)'", str(error)))
            return compile_to(path, *words, *(f"-Wl,--defsym={name}=lacking" for name in lacking))

    def builtin_headers(self) -> str:
        """Those of the sanitizers are among them."""
        return subprocess.check_output([self.compiler, "-print-file-name=include"],
                                       text=True).strip()

    def run(self, program: Path, arguments: Sequence[str]) -> Outcome:
        if not self.is_checked:
            return Outcome([], ending(execute([self.folder / "host", program, *arguments])[0]
                                      if arguments[0] == "twin" else 0))
        return self.run_cloister("exec", "--", self.folder / "host", program, *arguments)
