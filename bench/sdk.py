"""Builds the programs of tests/ports/openenclave against an installed Open Enclave SDK."""
import os
import shlex
import subprocess
from pathlib import Path
from typing import Sequence

from measure import BENCH, ROOT, Word

SOURCES = ROOT / "tests/ports/openenclave"
HEAP_PAGES = 4096


class Sdk:
    def __init__(self, prefix: Path, folder: Path, compiler: str = "clang") -> None:
        self.prefix, self.folder, self.compiler = prefix, folder, compiler
        self.host = folder / "host"
        folder.mkdir(exist_ok=True)
        self.call(prefix / "bin/oeedger8r", "--search-path", prefix / "include",
                  SOURCES / "app.edl")
        (folder / "settings.c").write_text(
            "#include <openenclave/enclave.h>\n"
            f"OE_SET_ENCLAVE_SGX(1, 1, true, {HEAP_PAGES}, 32, 4);\n")
        self.compile(SOURCES / "enclave.c", "app_t.c", "settings.c")
        self.call(compiler, "-O2", *self.flags("oehost", "--cflags"), "-I", BENCH,
                  SOURCES / "host.c", "app_u.c", *self.flags("oehost", "--libs"), "-o", self.host)

    def compile(self, *words: Word) -> None:
        self.call(self.compiler, "-g", "-O2", "-fno-builtin", "-c",
                  *self.flags("oeenclave", "--cflags"), "-I", ROOT / "tests", *words)

    def call(self, *words: Word) -> str:
        environment = {**os.environ, "PKG_CONFIG_PATH": str(self.prefix / "share/pkgconfig")}
        return subprocess.run([str(word) for word in words], cwd=self.folder, env=environment,
                              check=True, stdout=subprocess.PIPE, text=True).stdout

    def flags(self, package: str, query: str) -> list[str]:
        return shlex.split(self.call("pkg-config", query, f"{package}-{self.compiler}"))

    def link(self, name: str, libraries: Sequence[Word], first: Sequence[Word] = (),
             objects: Sequence[Word] = ("enclave.o", "app_t.o", "settings.o")) -> Path:
        """The SDK's own link line, with `libraries` before -loelibc and `first` before it all."""
        line = self.flags("oeenclave", "--libs")
        at = line.index("-loelibc")
        self.call(self.compiler, "-o", name, *objects, *first,
                  *line[:at], *libraries, *line[at:],
                  *self.flags("oeenclave", "--variable=mbedtlslibs"))
        return self.folder / name
