"""Just enough of 32-bit DWARF to find an entry of .debug_info and its attributes' bytes."""
import struct
from typing import Iterator, NamedTuple

INFO, ABBREVIATIONS, ADDRESSES = b".debug_info", b".debug_abbrev", b".debug_addr"

OP_OVER, OP_MINUS, OP_MOD, OP_PLUS, OP_PLUS_UCONST = 0x14, 0x1c, 0x1d, 0x22, 0x23
OP_SHL, OP_SHR, OP_LIT0, OP_BREG7, OP_NOP = 0x24, 0x25, 0x30, 0x77, 0x96
OP_CALL_FRAME_CFA, OP_GNU_CONST_INDEX = 0x9c, 0xfc

FORM_DATA2, FORM_STRING, FORM_DATA1, FORM_REF4, FORM_REF_UDATA = 0x05, 0x08, 0x0b, 0x13, 0x15
FORM_EXPRLOC, FORM_IMPLICIT_CONST = 0x18, 0x21
SIZE_OF_FORM = {form: size for size, forms in {
    0: (0x19, 0x21), 1: (0x0b, 0x0c, 0x11, 0x25, 0x29), 2: (0x05, 0x12, 0x26, 0x2a),
    3: (0x27, 0x2b),
    4: (0x06, 0x0e, 0x10, 0x13, 0x17, 0x1c, 0x1f, 0x28, 0x2c, 0x1d, 0x1f20, 0x1f21),
    8: (0x01, 0x07, 0x14, 0x20, 0x24), 16: (0x1e,)}.items() for form in forms}
NUMBER_FORMS = {0x0d, 0x0f, 0x15, 0x1a, 0x1b, 0x22, 0x23, 0x1f01, 0x1f02}
BLOCK_FORMS = {0x0a: 1, 0x03: 2, 0x04: 4}  # with the size of the length
# What a unit of version 5 has after the usual header, by its type.
MORE_HEADER = {2: 12, 4: 8, 5: 8, 6: 12}


def number(value: int) -> bytes:
    """As unsigned LEB128."""
    return bytes([value]) if value < 0x80 else bytes([value & 0x7f | 0x80]) + number(value >> 7)


def signed(value: int) -> bytes:
    if -0x40 <= value < 0x40:
        return bytes([value & 0x7f])
    return bytes([value & 0x7f | 0x80]) + signed(value >> 7)


def read_number(data: bytes, at: int) -> tuple[int, int]:
    """The value, and where it ends."""
    value = shift = 0
    while data[at] & 0x80:
        value, shift, at = value | (data[at] & 0x7f) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


class Attribute(NamedTuple):
    name: int
    form: int
    constant: bytes = b""  # encoded, for FORM_IMPLICIT_CONST


class Abbreviation(NamedTuple):
    code: int
    tag: int
    has_children: int
    attributes: list[Attribute]

    def packed(self) -> bytes:
        return b"".join([number(self.code), number(self.tag), bytes([self.has_children]),
                         *(number(name) + number(form) + constant
                           for name, form, constant in self.attributes), b"\0\0"])


class Entry(NamedTuple):
    start: int
    end: int
    abbreviation: Abbreviation
    values: list[tuple[Attribute, int, int]]  # each with its start and end


def read_abbreviations(data: bytes, at: int) -> Iterator[Abbreviation]:
    while data[at]:
        code, at = read_number(data, at)
        tag, at = read_number(data, at)
        found = Abbreviation(code, tag, data[at], [])
        at += 1
        while data[at]:
            name, at = read_number(data, at)
            form, start = read_number(data, at)
            at = read_number(data, start)[1] if form == FORM_IMPLICIT_CONST else start
            found.attributes.append(Attribute(name, form, data[start:at]))
        at += 2
        yield found


def end_of_value(info: bytes, at: int, form: int) -> int:
    if form in SIZE_OF_FORM:
        return at + SIZE_OF_FORM[form]
    if form in NUMBER_FORMS:
        return read_number(info, at)[1]
    if form == FORM_STRING:
        return info.index(b"\0", at) + 1
    if form in (FORM_EXPRLOC, 0x09):
        return sum(read_number(info, at))
    if form in BLOCK_FORMS:
        end = at + BLOCK_FORMS[form]
        return end + int.from_bytes(info[at:end], "little")
    raise ValueError(f"its debug information has the unknown form {form:#x}")


class Unit:
    def __init__(self, info: bytes, abbreviations: bytes, start: int) -> None:
        length, self.version, kind = struct.unpack_from("<IHB", info, start)
        if length >= 0xfffffff0 or not 2 <= self.version <= 5:
            raise ValueError("its debug information is not 32-bit DWARF of version 2 to 5")
        self.info, self.start, self.end = info, start, start + 4 + length
        self.table_offset_at = start + (8 if self.version == 5 else 6)
        self.first = start + (12 + MORE_HEADER.get(kind, 0) if self.version == 5 else 11)
        # Most units are read no further than their first entry.
        self.unread = read_abbreviations(
            abbreviations, struct.unpack_from("<I", info, self.table_offset_at)[0])
        self.known: dict[int, Abbreviation] = {}

    def abbreviation(self, code: int) -> Abbreviation:
        while code not in self.known:
            if not (found := next(self.unread, None)):
                raise ValueError("its debug information is damaged")
            self.known[found.code] = found
        return self.known[code]

    def abbreviations(self) -> list[Abbreviation]:
        self.known.update((found.code, found) for found in self.unread)
        return list(self.known.values())

    def entries(self) -> Iterator[Entry]:
        at = self.first
        while at < self.end:
            start = at
            code, at = read_number(self.info, at)
            if code:
                abbreviation, values = self.abbreviation(code), []
                for attribute in abbreviation.attributes:
                    end = end_of_value(self.info, at, attribute.form)
                    values.append((attribute, at, end))
                    at = end
                yield Entry(start, at, abbreviation, values)


def read_units(info: bytes, abbreviations: bytes) -> Iterator[Unit]:
    at = 0
    while at < len(info):
        unit = Unit(info, abbreviations, at)
        yield unit
        at = unit.end
