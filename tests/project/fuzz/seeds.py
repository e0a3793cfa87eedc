"""What each target starts from, all made from Cloister's own programs and samples."""
import functools
import json
import lzma
import re
import struct

from harness import (BUILD, CLOISTER, ROOT, TESTS, build, build_native, execute, fresh_folder, run,
                     succeed)

SAMPLES = TESTS / "report/samples"
BUILD_ID = "c1015e12"  # fixed, so that a log which fails can be replayed anywhere
PT_LOAD, PT_GNU_EH_FRAME = 1, 0x6474e550


@functools.cache
def specimens():
    """The folder of specimen.enclave and libspecimen.so, where the targets run."""
    folder = fresh_folder()
    command = ["cc", "-g", "-O1", "-nostdlib", "-I", ROOT / "src", "-I", ROOT / "include",
               "-I", ROOT / "include/cloister-compat", TESTS / "project/fuzz/specimen.c",
               f"-Wl,-z,noseparate-code,-z,norelro,--build-id=0x{BUILD_ID},--hash-style=gnu"]
    succeed(*command, "-DMODULE", "-fPIC", "-shared", "-ftls-model=initial-exec",
            "-Wl,-soname,libspecimen.so,-e,from_module", "-o", "libspecimen.so", cwd=folder)
    succeed(*command, "-fPIE", "-pie", "libspecimen.so", "-o", "specimen.enclave",
            "-Wl,-E,-e,from_enclave,-rpath,$ORIGIN/lib:/none", cwd=folder)
    return folder


def stripped(path):
    copy = fresh_folder() / "stripped"
    succeed("strip", path, "-o", copy)
    return copy.read_bytes()


def segments(elf):
    """The type, offset and size in the file of each."""
    (start,), (count,) = struct.unpack_from("<Q", elf, 32), struct.unpack_from("<H", elf, 56)
    return [struct.unpack_from("<I4xQ16xQ", elf, start + 56 * i) for i in range(count)]


def small_programs():
    return [specimens() / "specimen.enclave", specimens() / "libspecimen.so",
            build_native("report/troubled.c", "-w"), build_native("report/troubled.c", "-w", "-O2")]


def image():
    module = fresh_folder() / "part.so"
    succeed(CLOISTER, "cc", "--module", TESTS / "simulator/linker/part.c", "-DNAME=part", "-o",
            module)
    stored = fresh_folder() / "stored.enclave"
    stored.write_bytes(lzma.decompress((TESTS / "project/compatibility/sample-1.xz").read_bytes()))
    return [stripped(path) for path in (*sorted(specimens().iterdir()), module, stored)]


def unwind():
    for path in small_programs():
        elf = path.read_bytes()
        (start,) = [offset for kind, offset, _ in segments(elf) if kind == PT_GNU_EH_FRAME]
        yield from (elf[start:offset + size] for kind, offset, size in segments(elf)
                    if kind == PT_LOAD and offset <= start < offset + size)


def epilogue():
    for path in small_programs():
        code = fresh_folder() / "code"
        succeed("objcopy", "-O", "binary", "--only-section=.text", path, code)
        yield code.read_bytes()


def log():
    recorded = fresh_folder() / "log"
    execute(build_native("report/troubled.c", "-w"), env={
        "LD_PRELOAD": "libcloister-debugmalloc-preload.so", "LD_LIBRARY_PATH": str(BUILD / "lib"),
        "CLOISTER_LOG": str(recorded), "CLOISTER_OPTIONS": "profile=1"})
    lines = recorded.read_bytes().splitlines(True)
    yield b"".join({line.split()[1]: line for line in lines}.values())
    yield (SAMPLES / "log-1.txt").read_bytes()

    enclave = specimens() / "specimen.enclave"
    calls = ",".join(re.findall(r"^ *(\w+):.*\tcall", succeed("objdump", "-d", enclave), re.M))
    yield (f"[0.1] cloister\\/1 finding kind=leak count=1 bytes=9 stack={calls} "
           f"build-id={BUILD_ID} end\n"
           "cloister/1 code count=7 bytes=0 detail=jit+%3C%ff end cloister/1 warning count=0 "
           "bytes=0 detail=full end\n"
           "cloister/1 finding kind=invalid-read count=1 bytes=8 access=read address=64 size=4 "
           f"map=1 state=2 stack=fffe:7,{calls} set={calls} end\n"
           f"cloister/1 finding kind=overflow count=2 bytes=8 allocated={calls} end\n"
           "cloister/1 injected count=1 bytes=8 end cloister/1 live count=1 bytes=8 end\n"
           "cloister/1 site count=1 bytes=8 end cloister/1 finding kind=le").encode()


def saved():
    report = run("--heap-profile", build("report/troubled.c", "-w")).report
    report["profile"]["live"] = report["profile"]["live"][:3]
    report["regions"] = report["regions"][:2]
    leak = {"kind": "leak", "count": 1, "bytes": 2, "reachable": True,
            "stack": [{"file": "/a/b.c", "function": "f.part.0"}], "when_failing": [{"offset": 1}]}
    access = {"kind": "invalid-write", "access": {}, "detail": "[{<\x1b\x9b", "set": [{}],
              "stack": [{"module": "generated code"}, {"file": "a.c", "line": 1, "inlined": True}]}
    small = {"format": "cloister-report", "version": 1, "findings": [leak, access],
             "warnings": ["w"], "sgx_mistakes": ["m"], "suppressed": {"count": 1, "bytes": 1},
             "live": [leak], "failed_allocation": leak, "sites_swept": 1, "incomplete": True,
             "memory": {"page_ocalls": 1}, "sources": {"a.c": {"path": "a", "lines": {"1": "\tx"}}}}
    return [(SAMPLES / "report-1.json").read_bytes(),
            *(json.dumps(each, separators=",:").encode() for each in (report, small))]


def suppressions():
    text = ("# caf\u00e9\nleak:^load_*x$\r\n LEAK : /src/*.c\u00a0\nleak:a**b*a\n"
            "leak:^# a_name_that_is_longer_than_a_key$\n# a_name_that_is_longer_than_a_key\n#aba\n")
    return [b"leak:^a*b$\nleak:ba\nab\naab\naba\n",
            *(text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32"))]


def size():
    return [b"4096", b"0x1000", b"0x1b k", b"64k", b"1.5M", b"1.0", b"1 GiB", b"4194303.999tb",
            b"4194304t", b"0x3fffffffffffffff", b"4294967295", b"18446744073709551616"]


def response_file():
    text = "-o 'a b' \"c\\\"d\" e\\ f '' @more\r\n-- last\\"
    return [text.encode(), text.encode("utf-16")]
