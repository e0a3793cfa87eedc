"""Cloister's plugin for LLDB: `command script import` this file, or start `cloister lldb`."""
import os
import re
import sys
from typing import Any, Optional

import lldb

sys.dont_write_bytecode = True
sys.path.insert(0, os.path.dirname(os.path.abspath(__file__)))
from cloister_debugger import commands  # noqa: E402
from cloister_debugger.backend import Place  # noqa: E402
from cloister_debugger.session import HOOKS, SDK_ABORTS, Session  # noqa: E402

SAVED_PC = 168  # in a ucontext_t
VERSION = int([*re.findall(r"version (\d+)", lldb.SBDebugger.GetVersionString()), 99][0])
HAS_SCRIPTED_HOOKS = VERSION >= 12


class Lldb:
    merges_cold_parts = VERSION > 14

    def __init__(self, target: Any) -> None:
        self.target = target
        self.process_id = 0
        self.modules: dict[str, Any] = {}

    def read(self, address: int, size: int) -> Optional[bytes]:
        error = lldb.SBError()
        process = self.target.GetProcess()
        data = process.ReadMemory(address, size, error) if size and 0 <= address < 1 << 63 else None
        return bytes(data) if data and error.Success() and len(data) == size else None

    def write(self, address: int, data: bytes) -> None:
        self.target.GetProcess().WriteMemory(address, data, lldb.SBError())

    def is_core(self) -> bool:
        return is_core(self.target.GetProcess())

    def has_intels_plugin(self) -> bool:
        return False

    def address_of(self, symbol: str) -> Optional[int]:
        for found in self.target.FindSymbols(symbol):
            address = int(found.GetSymbol().GetStartAddress().GetLoadAddress(self.target))
            if address != lldb.LLDB_INVALID_ADDRESS:
                return address
        return None

    def evaluate(self, expression: str) -> int:
        frame = self.target.GetProcess().GetSelectedThread().GetSelectedFrame()
        value = frame.EvaluateExpression(f"(unsigned long) ({expression})")
        if value.GetError().Fail():
            raise ValueError(" ".join(str(value.GetError().GetCString()).split()))
        return int(value.GetValueAsUnsigned())

    def place_of(self, address: int) -> Place:
        where = self.target.ResolveLoadAddress(address)
        inlined = where.GetBlock().GetContainingInlinedBlock()
        name = inlined.GetInlinedName() if inlined else where.GetSymbol().GetName()
        line = where.GetLineEntry()
        return Place(name, line.GetFileSpec().fullpath if line else None, line.GetLine())

    def add_symbols(self, path: str, base: int) -> None:
        module = self.target.AddModule(path, None, None)
        if not module or self.target.SetModuleLoadAddress(module, base).Fail():
            raise ValueError("LLDB cannot load it")
        self.modules[path] = module

    def prefer_definition(self, symbol: str) -> None:
        """It always does."""

    def remove_symbols(self, path: str) -> None:
        module = self.modules.pop(path)
        self.target.ClearModuleLoadAddress(module)
        self.target.RemoveModule(module)

    def debug_folders(self) -> list[str]:
        debugger = self.target.GetDebugger()
        lines = debugger.GetInternalVariableValue("target.debug-file-search-paths",
                                                  debugger.GetInstanceName())
        return [line.partition("]: ")[2] for line in lines if "]: " in line]

    def let_faults_by(self, is_quiet: bool) -> None:
        signals = self.target.GetProcess().GetUnixSignals()
        # The simulator stops its threads with SIGURG.
        for name, stops in ("SIGSEGV", not is_quiet), ("SIGILL", not is_quiet), ("SIGURG", False):
            number = signals.GetSignalNumberFromName(name)
            signals.SetShouldStop(number, stops)
            signals.SetShouldNotify(number, stops)

    def break_at(self, function: str) -> None:
        self.target.BreakpointCreateByName(function)

    def watch_for_abort(self, function: str) -> None:
        """The hooks' breakpoint has these names from the start."""

    def say(self, line: str) -> None:
        print(line.encode(errors="backslashreplace").decode(), flush=True)


SESSIONS: list[tuple[Lldb, Session]] = []


def session_of(target: Any) -> Session:
    if not any(backend.target == target for backend, _ in SESSIONS):
        backend = Lldb(target)
        SESSIONS.append((backend, Session(backend)))
    backend, session = next(pair for pair in SESSIONS if pair[0].target == target)
    if backend.process_id != target.GetProcess().GetUniqueID():
        backend.process_id = target.GetProcess().GetUniqueID()
        session.forget()
    return session


def is_core(process: Any) -> bool:
    return bool(process.GetPluginName() == "elf-core")


def on_hook(frame: Any, location: Any, _: object) -> bool:
    session = session_of(frame.GetThread().GetProcess().GetTarget())
    name = frame.GetSymbol().GetName()
    if name not in HOOKS:  # an abort may have been inlined into anything
        return session.on_abort(frame.GetPC())
    return session.on_hook(name, frame.FindRegister("rdi").GetValueAsUnsigned())


def step_past_fault(thread: Any) -> bool:
    """LLDB ends a step in the host's signal handler when a page has to be committed. This has the
    thread run on to just after the instruction that faulted."""
    frame, process = thread.GetFrameAtIndex(0), thread.GetProcess()
    if (thread.GetStopReason() != lldb.eStopReasonPlanComplete
            or frame.GetSymbol().GetName() != "cl_handle_signal"):
        return False
    target = process.GetTarget()
    context = frame.FindVariable("context").GetValueAsUnsigned()
    pc = process.ReadPointerFromMemory(context + SAVED_PC, lldb.SBError())
    for instruction in target.ReadInstructions(target.ResolveLoadAddress(pc), 1):
        after = target.BreakpointCreateByAddress(pc + instruction.GetByteSize())
        after.SetOneShot(True)
        after.SetThreadID(thread.GetThreadID())
        return True
    return False


def select_crashed_thread(process: Any) -> None:
    """LLDB chooses a thread by the signal policy from before the crash."""
    if process.GetSelectedThread().GetStopReason() == lldb.eStopReasonNone:
        for thread in process:
            if thread.GetStopReason() == lldb.eStopReasonSignal:
                process.SetSelectedThread(thread)


class Watcher:
    """A breakpoint's resolver, which sets no location. It is the only thing that LLDB calls when it
    attaches or opens a core."""

    def __init__(self, breakpoint: Any, arguments: Any, _: object) -> None:
        self.breakpoint = breakpoint

    def __callback__(self, context: Any) -> None:
        target = self.breakpoint.GetTarget()
        process = target.GetProcess()
        if process.GetState() in (lldb.eStateAttaching, lldb.eStateStopped) or is_core(process):
            session_of(target).sync()


class StopHook:
    def __init__(self, target: Any, arguments: Any, _: object) -> None:
        pass

    def handle_stop(self, context: Any, stream: Any) -> bool:
        session_of(context.GetTarget()).sync()
        select_crashed_thread(context.GetProcess())
        return not step_past_fault(context.GetThread())


def command(debugger: Any, argument: str, context: Any, result: Any, _: object) -> None:
    try:
        for line in commands.run(session_of(context.GetTarget()), argument):
            result.AppendMessage(line)
    except ValueError as error:
        result.SetError(f"cloister: {error}")


command.__doc__ = commands.HELP


def add_hooks(target: Any) -> None:
    hooks = target.BreakpointCreateByNames([*HOOKS, *SDK_ABORTS], lldb.eFunctionNameTypeFull,
                                           lldb.SBFileSpecList(), lldb.SBFileSpecList())
    hooks.SetScriptCallbackFunction(f"{__name__}.on_hook")
    name = lldb.SBBreakpointName(target, "cloister")
    name.SetAllowDelete(False)
    name.SetAllowDisable(False)
    hooks.AddName("cloister")
    if not target.GetProcess() and HAS_SCRIPTED_HOOKS:
        target.BreakpointCreateFromScript(f"{__name__}.Watcher", lldb.SBStructuredData(),
                                          lldb.SBFileSpecList(), lldb.SBFileSpecList()
                                          ).AddName("cloister")


def __lldb_init_module(debugger: Any, _: object) -> None:
    def run(text: str) -> None:
        debugger.GetCommandInterpreter().HandleCommand(text, lldb.SBCommandReturnObject())

    run(f"command script add -f {__name__}.command cloister")
    if VERSION < 14:
        # It misreads the padded call of __tls_get_addr, and would put a breakpoint inside it.
        run("settings set target.use-fast-stepping false")
    # With no target yet, these go to the one that later targets are copied from.
    target = debugger.GetSelectedTarget() or debugger.GetDummyTarget()
    if HAS_SCRIPTED_HOOKS:
        run(f"target stop-hook add -P {__name__}.StopHook")
    else:
        print(f"cloister: LLDB {VERSION} has no scripted stop hooks. After a later attach or core, "
              "run `cloister list` to load symbols. A step over a page fault ends in the host, and "
              "a crash may select another thread.", flush=True)
    if not is_core(target.GetProcess()):
        add_hooks(target)
    if debugger.GetSelectedTarget():
        session_of(target).sync()
