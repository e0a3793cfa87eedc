"""What a live enclave on SGX hardware needs before it can be debugged."""
from . import tcs
from .backend import Backend
from .contract import Enclave, Warn

PTRACE_LIBRARY = "liboe_ptrace.so"
WITHOUT_LIBRARY = (
    f"this is a hardware enclave, and the debugger runs without the SDK's {PTRACE_LIBRARY}. A "
    "thread that stops inside the enclave shows the host's registers: its frames, locals and "
    "thread-local variables cannot be seen, steps do not work, and a breakpoint, a finding or an "
    "abort arrives as a bare SIGTRAP. Globals and the commands that read memory work. Start the "
    f"debugger with LD_PRELOAD=SDK/lib/openenclave/debugger/{PTRACE_LIBRARY}; see debugging.md")
WITHOUT_SGX_GDB = ("this is a hardware enclave, whose registers only sgx-gdb can show. Start that, "
                   "and load this plugin in it; see intel-sdk.md")


def has_ptrace_library() -> bool:
    try:
        with open("/proc/self/maps", "rb") as maps:
            return PTRACE_LIBRARY.encode() in maps.read()
    except OSError:
        return False


def enable_debugging(backend: Backend, enclave: Enclave, warn: Warn) -> None:
    failed = enclave.threads - sum(tcs.opt_in(backend, address)
                                   for address in tcs.addresses(backend, enclave))
    if failed:
        warn(f"could not set the debug opt-in bit in {failed} of the {enclave.threads} TCS pages "
             f"of {enclave.image.path}: breakpoints, watchpoints and steps will not work in calls "
             "that use them, and a breakpoint there faults as an illegal instruction")
    if enclave.listed_tcs:
        warn(WITHOUT_SGX_GDB)
    elif not has_ptrace_library():
        warn(WITHOUT_LIBRARY)
