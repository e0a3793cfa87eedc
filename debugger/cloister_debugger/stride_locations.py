"""Locations for thread-local variables in the SDK's layout. The threads' copies of a variable are a
stride apart, and a thread's own is the first above its stack.

There is no room to check that the frame is on one of the enclave's stacks. A longer expression in
a unit of our own would not help: LLDB cannot refer to one, and GDB 13 crashes if it has to."""
import itertools
import struct
from typing import Iterator, Optional

from . import dwarf
from .dwarf import (ABBREVIATIONS, ADDRESSES, INFO, OP_CALL_FRAME_CFA, OP_GNU_CONST_INDEX,
                    OP_MINUS, OP_MOD, OP_OVER, OP_PLUS, Abbreviation, Attribute, Entry, Unit)
from .elf import Segment
from .tcs import Threads
from .thread_locals import ROOM, TLS_LOCATION, as_location, hide, offset_in

AT_SPECIFICATION, AT_LINKAGE_NAME, AT_ADDR_BASE, AT_GNU_ADDR_BASE = 0x47, 0x6e, 0x73, 0x2133


def next_above_frame(variable_index: int, stride_index: int) -> bytes:
    """frame + (variable - frame) % stride, where `variable` is the last thread's copy. The two
    constants are in .debug_addr, because an index is shorter."""
    return bytes([OP_CALL_FRAME_CFA, OP_GNU_CONST_INDEX, *dwarf.number(variable_index), OP_OVER,
                  OP_MINUS, OP_GNU_CONST_INDEX, *dwarf.number(stride_index), OP_MOD, OP_PLUS])


def squeezed(info: bytes, entry: Entry, code: int, location_at: int, expression: bytes
             ) -> Optional[tuple[Abbreviation, bytes]]:
    """The entry at its old length with a longer location, and the abbreviation that it needs."""
    is_declared = any(attribute.name == AT_SPECIFICATION for attribute, _, _ in entry.values)
    attributes, parts = [], [dwarf.number(code)]
    for attribute, start, end in entry.values:
        data = info[start:end]
        value = int.from_bytes(data, "little")
        if attribute.name == AT_LINKAGE_NAME and is_declared:
            continue
        if start == location_at and data:
            location, data = len(parts), b""
        elif attribute.form in (dwarf.FORM_DATA1, dwarf.FORM_DATA2):
            attribute = Attribute(attribute.name, dwarf.FORM_IMPLICIT_CONST, dwarf.signed(value))
            data = b""
        elif attribute.form == dwarf.FORM_REF4:
            attribute, data = Attribute(attribute.name, dwarf.FORM_REF_UDATA), dwarf.number(value)
        attributes.append(attribute)
        parts.append(data)
    room = entry.end - entry.start - sum(map(len, parts)) - 1
    if not len(expression) <= room < 0x80:
        return None
    parts[location] = as_location(expression, room)
    return entry.abbreviation._replace(code=code, attributes=attributes), b"".join(parts)


def address_base_at(unit: Unit) -> Optional[int]:
    """Where the unit says at which offset its part of .debug_addr starts."""
    root = next(unit.entries(), None)
    return next((start for attribute, start, _ in (root.values if root else [])
                 if attribute.name in (AT_ADDR_BASE, AT_GNU_ADDR_BASE)), None)


class Rewriter:
    """The new .debug_addr holds, in order: the constants for units that have no part of it, and so
    index from its start; the old section; and for each other unit with thread-local variables, a
    copy of its part with the constants added."""

    def __init__(self, sections: dict[bytes, bytes], threads: Threads, segment: Segment) -> None:
        self.old = sections
        self.info = bytearray(hide(sections[INFO]))
        self.abbreviations = bytearray(sections[ABBREVIATIONS])
        self.stride, self.size = threads.stride, segment.memory_size
        self.start = threads.last_variables(segment)

    def variables(self, unit: Unit) -> Iterator[tuple[int, int]]:
        """Where each location is, and the address of the last thread's copy."""
        for match in TLS_LOCATION.finditer(unit.info, unit.start, unit.end):
            if offset_in(match) < self.size:  # or else the linker has dropped it
                yield match.start(), self.start + offset_in(match)

    def rewrite(self, unit: Unit, table: bytearray, stride_index: int) -> None:
        too_long = {}
        for at, address in self.variables(unit):
            expression = next_above_frame(len(table) // 8, stride_index)
            table += struct.pack("<Q", address)
            if len(expression) <= ROOM:
                self.info[at:at + 1 + ROOM] = as_location(expression)
            else:
                too_long[at] = expression
        if too_long and unit.version == 5:
            self.make_room(unit, too_long)

    def make_room(self, unit: Unit, expressions: dict[int, bytes]) -> None:
        table = unit.abbreviations()
        code = max(abbreviation.code for abbreviation in table) + 1
        last = max(expressions)
        for entry in itertools.takewhile(lambda entry: entry.start < last, unit.entries()):
            for attribute, at, _ in entry.values:
                if at in expressions and attribute.form == dwarf.FORM_EXPRLOC and (
                        found := squeezed(unit.info, entry, code, at, expressions[at])):
                    table.append(found[0])
                    self.info[entry.start:entry.end] = found[1]
                    code += 1
        struct.pack_into("<I", self.info, unit.table_offset_at, len(self.abbreviations))
        self.abbreviations += b"".join(abbreviation.packed() for abbreviation in table) + b"\0"

    def sections(self) -> dict[bytes, bytes]:
        stride, old = struct.pack("<Q", self.stride), self.old[ADDRESSES]
        shared, rest, bases = bytearray(stride), bytearray(old), {}
        for unit in dwarf.read_units(self.old[INFO], self.old[ABBREVIATIONS]):
            base_at = address_base_at(unit) if old else None
            if base_at is None:
                self.rewrite(unit, shared, 0)
                continue
            bases[base_at] = base = struct.unpack_from("<I", unit.info, base_at)[0]
            if unit.version == 5 and any(self.variables(unit)):
                length, rest_of_header = struct.unpack_from("<I4s", old, base - 8)
                table = bytearray(old[base:base + length - 4] + stride)
                self.rewrite(unit, table, len(table) // 8 - 1)
                bases[base_at] = len(rest) + 8
                rest += struct.pack("<I", len(table) + 4) + rest_of_header + table
        for base_at, base in bases.items():
            struct.pack_into("<I", self.info, base_at, len(shared) + base)
        return {INFO: bytes(self.info), ABBREVIATIONS: bytes(self.abbreviations),
                ADDRESSES: bytes(shared + rest)}
