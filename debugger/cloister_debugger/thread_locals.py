"""Debuggers ask the host's C library where thread-local variables are, which knows nothing of
enclaves. But each of an enclave's threads has them at a fixed distance from its stack. So each
variable's DWARF location is replaced by an expression in the stack's address. No entry may move,
since much refers to entries by their offsets, and that leaves ten bytes for the expression."""
import re

from .contract import Extra
from .dwarf import OP_BREG7, OP_LIT0, OP_NOP, OP_PLUS_UCONST, OP_SHL, OP_SHR

# Its length, DW_OP_const8u, then DW_OP_form_tls_address or its GNU forerunner.
TLS_LOCATION = re.compile(rb"\x0a\x0e(....)\0{4}[\x9b\xe0]", re.S)
ROOM = 10


def as_location(expression: bytes, room: int = ROOM) -> bytes:
    return bytes([room]) + expression.ljust(room, bytes([OP_NOP]))


# No value is better than a wrong one.
NOWHERE = as_location(b"")


def offset_in(match: "re.Match[bytes]") -> int:
    return int.from_bytes(match[1], "little")


def hide(info: bytes) -> bytes:
    return TLS_LOCATION.sub(NOWHERE, info)


def locate_in_block(info: bytes, extra: Extra) -> bytes:
    """In the simulator, a thread's stack and variables share an aligned block."""
    def rewrite(match: "re.Match[bytes]") -> bytes:
        offset = extra.tls_start + offset_in(match)
        if offset >> 21 or extra.thread_shift > 31:
            return NOWHERE
        shift = OP_LIT0 + extra.thread_shift
        return as_location(bytes([OP_BREG7, 0, shift, OP_SHR, shift, OP_SHL, OP_PLUS_UCONST,
                                  offset & 0x7f | 0x80, offset >> 7 & 0x7f | 0x80, offset >> 14]))
    return TLS_LOCATION.sub(rewrite, info)
