"""The real programs that several suites run."""
import functools
from pathlib import Path

from measure import BENCH, CLOISTER, ROOT, Word, make, progress

DUKTAPE = Path("/usr/share/duktape")
SCRIPT = BENCH / "workloads/mixed.js"
TREES = BENCH / "workloads/trees.js"


@functools.cache
def duktape(in_enclave: bool) -> list[Word]:
    """What to give the linker. Duktape itself is slow to compile, so that is done once."""
    progress("compiling Duktape")
    compiler: list[Word] = [CLOISTER, "cc"] if in_enclave else ["cc", "-g"]
    library = make(f"duktape-{'enclave' if in_enclave else 'native'}.o", *compiler, "-O2", "-c",
                   DUKTAPE / "duktape.c")
    return ["-O2", "-I", DUKTAPE, ROOT / "examples/duktape/js.c", library, "-lm"]
