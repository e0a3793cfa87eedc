"""Builds the programs of tests/ports/intel against an installed Intel SGX SDK, for simulation."""
import itertools
import os
import shlex
import subprocess
from pathlib import Path
from typing import Sequence

from measure import BENCH, BUILD, ROOT, Word

SOURCES = ROOT / "tests/ports/intel"
SETTINGS = {"HeapMaxSize": 16 << 20, "StackMaxSize": 256 << 10, "TCSNum": 6, "TCSPolicy": 1}


class IntelSdk:
    def __init__(self, prefix: Path, folder: Path) -> None:
        self.prefix, self.folder = prefix, folder
        self.numbers = itertools.count()
        folder.mkdir(exist_ok=True)
        self.call(prefix / "bin/x64/sgx_edger8r", "--search-path", prefix / "include",
                  SOURCES / "app.edl")
        self.call("openssl", "genrsa", "-3", "-out", "key.pem", 3072)
        self.host = self.link_host()

    def call(self, *words: Word) -> str:
        environment = {**os.environ, "PKG_CONFIG_PATH": str(BUILD / "lib/pkgconfig")}
        result = subprocess.run([str(word) for word in words], cwd=self.folder, env=environment,
                                capture_output=True, text=True)
        if result.returncode:
            raise RuntimeError(f"{words} failed:\n{result.stdout}{result.stderr}")
        return result.stdout

    def package(self, name: str, *query: str) -> list[str]:
        return shlex.split(self.call("pkg-config", *query, f"cloister-{name}")) if name else []

    def fresh(self, name: str) -> Path:
        return self.folder / f"{next(self.numbers)}-{name}"

    def link_host(self, *more: Word) -> Path:
        host, libraries = self.fresh("host"), self.prefix / "lib64"
        self.call("cc", "-g", "-O2", "-I", self.prefix / "include", "-I", BENCH, SOURCES / "host.c",
                  "app_u.c", *more, f"-L{libraries}", f"-Wl,--disable-new-dtags,-rpath,{libraries}",
                  "-lsgx_urts_sim", "-pthread", "-o", host)
        return host

    def compile(self, package: str = "", compiler: str = "gcc", flags: Sequence[Word] = ("-O2",)
                ) -> list[Path]:
        objects = []
        for source in SOURCES / "enclave.c", SOURCES / "in_cxx.cpp", self.folder / "app_t.c":
            objects.append(self.fresh(f"{source.stem}.o"))
            is_cxx = source.suffix == ".cpp"
            folders = ["libcxx"] * is_cxx + [".", "tlibc"]
            self.call(compiler, "-c", "-g", "-nostdinc", "-fvisibility=hidden", "-fpie",
                      "-fstack-protector-strong", "-fno-builtin", "-I", ROOT / "tests",
                      *(f"-isystem{self.prefix}/include/{each}" for each in folders), *flags,
                      *["-include__sgx"] * is_cxx,  # which its headers do only for GCC
                      *self.package(package, "--cflags"), source, "-o", objects[-1])
        return objects

    def link(self, objects: Sequence[Word], first: Sequence[Word] = (), last: Sequence[Word] = (),
             mode: str = "_sim") -> Path:
        """The line of the SDK's samples, with `first` before its libraries and `last` after."""
        enclave = self.fresh("enclave.so")
        self.call("cc", *objects, *first, "-nostdlib", f"-L{self.prefix}/lib64",
                  "-Wl,--whole-archive", f"-lsgx_trts{mode}", "-Wl,--no-whole-archive",
                  "-Wl,--start-group", "-lsgx_pthread", "-lsgx_tstdc", "-lsgx_tcxx",
                  "-lsgx_tcrypto",
                  f"-lsgx_tservice{mode}", "-Wl,--end-group", *last,
                  "-Wl,-Bstatic,-Bsymbolic,--no-undefined,-pie,-eenclave_entry,--export-dynamic",
                  "-Wl,--defsym,__ImageBase=0,--gc-sections,-z,relro,-z,now", "-o", enclave)
        return enclave

    def sign(self, enclave: Path, **settings: int) -> Path:
        signed, configuration = self.fresh("enclave.signed.so"), self.fresh("config.xml")
        lines = "".join(f"<{key}>{value:#x}</{key}>"
                        for key, value in {**SETTINGS, **settings}.items())
        configuration.write_text(f"<EnclaveConfiguration>{lines}</EnclaveConfiguration>")
        self.call(self.prefix / "bin/x64/sgx_sign", "sign", "-key", "key.pem", "-enclave", enclave,
                  "-out", signed, "-config", configuration)
        return signed

    def build(self, package: str, compiler: str = "gcc", flags: Sequence[Word] = ("-O2",)) -> Path:
        """Not yet signed."""
        return self.link(self.compile(package, compiler, flags), self.package(package, "--libs"))
