"""Cloister's plugin for GDB: `source` this file, or start `cloister gdb`."""
import contextlib
import glob
import importlib
import os
import sys
from typing import Any, Optional

import gdb

sys.dont_write_bytecode = True
sys.path.insert(0, os.path.dirname(os.path.abspath(__file__)))
from cloister_debugger import commands  # noqa: E402
from cloister_debugger.backend import Place  # noqa: E402
from cloister_debugger.session import HOOKS, Session  # noqa: E402


def quietly(command: str) -> str:
    try:
        return str(gdb.execute(command, to_string=True))
    except gdb.error as error:
        raise ValueError(str(error)) from None


def as_address(expression: str) -> int:
    """The selected frame may be in a language that has no such cast, as Rust has not."""
    cast = f"(unsigned long) ({expression})"
    try:
        return int(gdb.parse_and_eval(cast))
    except gdb.error:
        language = gdb.parameter("language")
    quietly("set language c")
    try:
        return int(gdb.parse_and_eval(cast))
    except gdb.error as error:
        raise ValueError(str(error)) from None
    finally:
        quietly(f"set language {language}")


def find_symbol(name: str) -> Optional[int]:
    try:
        return as_address(f"&{name}")
    except ValueError:
        return None


def host_charset() -> str:
    if hasattr(gdb, "host_charset"):  # from GDB 12
        return str(gdb.host_charset())
    return quietly("show host-charset").split('"')[1].split()[-1]


class Gdb:
    merges_cold_parts = False

    def read(self, address: int, size: int) -> Optional[bytes]:
        try:
            return bytes(gdb.selected_inferior().read_memory(address, size))
        except (gdb.error, OverflowError, ValueError):
            return None

    def write(self, address: int, data: bytes) -> None:
        with contextlib.suppress(gdb.error):
            gdb.selected_inferior().write_memory(address, data)

    def is_core(self) -> bool:
        return "- core (" in quietly("maintenance print target-stack")

    def has_intels_plugin(self) -> bool:
        return "sgx_emmt" in sys.modules

    def address_of(self, symbol: str) -> Optional[int]:
        return find_symbol(symbol) if gdb.selected_inferior().threads() else None

    def evaluate(self, expression: str) -> int:
        return as_address(expression)

    def place_of(self, address: int) -> Place:
        line = gdb.find_pc_line(address)
        block = gdb.block_for_pc(address) if line.symtab else None
        while block and not block.function:
            block = block.superblock
        if block:
            return Place(block.function.print_name, line.symtab.filename, line.line)
        name = quietly(f"info symbol {address:#x}")
        return Place(name.split()[0] if " in section " in name else None, None, 0)

    def add_symbols(self, path: str, base: int) -> None:
        quietly(f"add-symbol-file {path} -o {base:#x}")

    def prefer_definition(self, symbol: str) -> None:
        """It does so once it has read the unit with the definition, as this search makes it."""
        with contextlib.suppress(ValueError, gdb.error):
            is_mangled = symbol.startswith("_Z")
            gdb.lookup_static_symbols(
                quietly(f"demangle -l c++ {symbol}").strip() if is_mangled else symbol)

    def remove_symbols(self, path: str) -> None:
        if any(objfile.username == path for objfile in gdb.objfiles()):
            quietly(f"remove-symbol-file {os.path.realpath(path)}")

    def debug_folders(self) -> list[str]:
        return str(gdb.parameter("debug-file-directory")).split(":")

    def let_faults_by(self, is_quiet: bool) -> None:
        quietly(f"handle SIGSEGV SIGILL {'noprint' if is_quiet else 'stop'}")

    def break_at(self, function: str) -> None:
        gdb.Breakpoint(function)

    def watch_for_abort(self, function: str) -> None:
        if function not in HOOKED:
            HOOKED.add(function)
            Abort(function, internal=True)

    def say(self, line: str) -> None:
        encoding = host_charset()
        gdb.write(line.encode(encoding, "backslashreplace").decode(encoding) + "\n")


SESSIONS: dict[Any, Session] = {}
HOOKED: set[str] = set()


def session() -> Session:
    return SESSIONS.setdefault(gdb.current_progspace(), Session(Gdb()))


class Hook(gdb.Breakpoint):  # type: ignore[misc]
    def stop(self) -> bool:
        """GDB's manual advises against changing its state here. But a module's breakpoints must
        be set before its constructors run, and a stop would end the user's `next` or `finish`."""
        return session().on_hook(self.location, int(gdb.selected_frame().read_register("rdi")))


class Abort(gdb.Breakpoint):  # type: ignore[misc]
    def stop(self) -> bool:
        return session().on_abort(int(gdb.selected_frame().pc()))


def refresh(_: object = None) -> None:
    """No one event tells of an attach or a core, but each of them loads libraries."""
    if session().is_syncing:
        return
    for name in set(HOOKS) - HOOKED:
        # Early in an attach the program has not been relocated, and is tried again later.
        address = find_symbol(name)
        if address and session().backend.read(address, 1):
            HOOKED.add(name)
            Hook(name, internal=True)
    session().sync()


def forget(event: Any) -> None:
    if event.inferior == gdb.selected_inferior():
        session().forget()


class Command(gdb.Command):  # type: ignore[misc]
    __doc__ = commands.HELP

    def invoke(self, argument: str, from_terminal: bool) -> None:
        self.dont_repeat()
        try:
            for line in commands.run(session(), argument):
                session().backend.say(line)
        except ValueError as error:
            raise gdb.GdbError(f"cloister: {error}") from None

    def complete(self, text: str, word: Optional[str]) -> Any:
        if " " in text:
            return gdb.COMPLETE_EXPRESSION
        return [name for name in commands.COMMANDS if name.startswith(text)]


def print_cxx_containers() -> None:
    """GDB loads libstdc++'s printers along with its shared form, which no enclave has."""
    if any(getattr(printer, "name", "") == "libstdc++-v6" for printer in gdb.pretty_printers):
        return
    for folder in sorted(glob.glob("/usr/share/gcc*/python/libstdcxx"))[-1:]:
        sys.path.append(os.path.dirname(folder))
        importlib.import_module("libstdcxx.v6").register_libstdcxx_printers(None)


def start() -> None:
    # An enclave has a main of its own, and no code yet when the first breakpoints are set.
    quietly("set backtrace past-main on")
    quietly("set breakpoint pending on")
    Command("cloister", gdb.COMMAND_USER)
    print_cxx_containers()
    gdb.events.new_objfile.connect(refresh)
    gdb.events.stop.connect(refresh)
    gdb.events.exited.connect(forget)
    refresh()


if not hasattr(gdb, "cloister_sessions"):
    gdb.cloister_sessions = SESSIONS
    start()
SESSIONS = gdb.cloister_sessions
