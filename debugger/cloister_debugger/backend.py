"""What the reader needs from a debugger. Whatever it reads from the target is untrusted."""
import struct
from typing import NamedTuple, Optional, Protocol


class Place(NamedTuple):
    function: Optional[str]
    file: Optional[str]
    line: int


class Backend(Protocol):
    # Whether it takes a function, its .cold part and all between for one, when it unwinds.
    merges_cold_parts: bool

    def read(self, address: int, size: int) -> Optional[bytes]:
        """All of the bytes, or None."""

    def write(self, address: int, data: bytes) -> None:
        """A failure is silent: read the bytes back."""

    def is_core(self) -> bool:
        ...

    def has_intels_plugin(self) -> bool:
        """Whether this is sgx-gdb, which loads the symbols of that SDK's enclaves itself."""

    def address_of(self, symbol: str) -> Optional[int]:
        """In the host, once there is a process or a core."""

    def evaluate(self, expression: str) -> int:
        """Raises ValueError with the debugger's message."""

    def place_of(self, address: int) -> Place:
        """Of code whose symbols are loaded."""

    def add_symbols(self, path: str, base: int) -> None:
        """Raises ValueError with the debugger's message."""

    def prefer_definition(self, symbol: str) -> None:
        """Has it find a variable by its definition, in the units that only declare it too."""

    def remove_symbols(self, path: str) -> None:
        ...

    def debug_folders(self) -> list[str]:
        """Where the user has said that split debug files are."""

    def let_faults_by(self, is_quiet: bool) -> None:
        """Whether SIGSEGV and SIGILL go to the program without a stop."""

    def break_at(self, function: str) -> None:
        ...

    def watch_for_abort(self, function: str) -> None:
        """Has each call of it, in any image now or later, go to the session's `on_abort`."""

    def say(self, line: str) -> None:
        ...


def read_words(backend: Backend, address: int, count: int) -> Optional[tuple[int, ...]]:
    data = backend.read(address, 8 * count) if 0 < address < 1 << 63 else None
    return struct.unpack(f"<{count}Q", data) if data else None


def printable(text: str) -> str:
    """Keeps a name from the target from reaching the terminal as anything but text."""
    return "".join(letter if letter.isprintable() else letter.encode("unicode_escape").decode()
                   for letter in text)
