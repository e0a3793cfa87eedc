"""Just enough of 64-bit ELF. A debugger's Python has no packages but the standard ones."""
import bisect
import ctypes
import functools
import struct
import zlib
from dataclasses import astuple, dataclass
from typing import Callable, Iterator, NamedTuple, Optional

PT_LOAD, PT_NOTE, PT_TLS, PT_EH_FRAME = 1, 4, 7, 0x6474e550
SHT_PROGBITS, SHT_SYMTAB, SHT_NOBITS, SHT_DYNSYM = 1, 2, 8, 11
SHF_ALLOC, SHF_COMPRESSED = 2, 0x800
STT_FUNC, STT_TLS = 2, 6
SYMBOL_SIZE = 24
BY_ZLIB, BY_ZSTD = 1, 2
SECTION_FORMAT = "<IIQQQQIIQQ"
PROGRAM_HEADERS_AT, SECTIONS_AT, SECTION_COUNT_AT = 32, 40, 60

# What a damaged file can raise.
DAMAGE = (ValueError, IndexError, OverflowError, struct.error, zlib.error)


class Segment(NamedTuple):
    type: int
    flags: int
    offset: int
    address: int
    physical_address: int
    file_size: int
    memory_size: int
    alignment: int


@dataclass
class Section:
    name_offset: int
    type: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int
    entry_size: int

    def packed(self) -> bytes:
        return struct.pack(SECTION_FORMAT, *astuple(self))


class Symbol(NamedTuple):
    address: int
    size: int
    name: bytes
    type: int


def string_at(table: bytes, offset: int) -> bytes:
    return table[offset:table.index(b"\0", offset)]


def read_segments(read: Callable[[int, int], Optional[bytes]]) -> list[Segment]:
    header = read(0, 64) or b""
    if header[:6] != b"\x7fELF\2\1":
        raise ValueError("it is not a 64-bit ELF file")
    offset, count = struct.unpack_from("<Q16xH", header, PROGRAM_HEADERS_AT)
    return [Segment(*fields)
            for fields in struct.iter_unpack("<IIQQQQQQ", read(offset, 56 * count) or b"")]


def build_id_in(notes: bytes, alignment: int) -> Optional[bytes]:
    at, mask = 0, 7 if alignment == 8 else 3
    while at + 16 <= len(notes):
        owner_size, size, kind = struct.unpack_from("<III", notes, at)
        value = at + 12 + owner_size + mask & ~mask
        if kind == 3 and notes[at + 12:at + 16] == b"GNU\0":
            return notes[value:value + size]
        at = value + size + mask & ~mask
    return None


def loaded_build_id(read: Callable[[int, int], Optional[bytes]]) -> Optional[bytes]:
    """`read` takes addresses relative to the image's base."""
    try:
        found = (build_id_in(read(segment.address, min(segment.file_size, 1 << 16)) or b"",
                             segment.alignment)
                 for segment in read_segments(read) if segment.type == PT_NOTE)
        return next(filter(None, found), None)
    except DAMAGE:
        return None


def unpack_zstd(packed: bytes, size: int) -> bytes:
    try:
        decompress = ctypes.CDLL("libzstd.so.1").ZSTD_decompress
        out = ctypes.create_string_buffer(size)
    except (OSError, MemoryError):
        raise ValueError("its debug information is compressed with zstd, and libzstd.so.1 cannot "
                         "be loaded or has no memory") from None
    decompress.restype = ctypes.c_size_t
    if decompress(out, ctypes.c_size_t(size), packed, ctypes.c_size_t(len(packed))) != size:
        raise ValueError("its debug information is damaged")
    return out.raw


class Elf:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.segments = read_segments(lambda offset, size: data[offset:offset + size])
        offset, count, self.names_index = struct.unpack_from("<Q12xHH", data, SECTIONS_AT)
        self.sections = [Section(*fields) for fields in
                         struct.iter_unpack(SECTION_FORMAT, data[offset:offset + 64 * count])]
        names = self.contents(self.sections[self.names_index]) if self.sections else b""
        self.names = [string_at(names, section.name_offset) for section in self.sections]
        for index, name in enumerate(self.names):
            if name.startswith(b".zdebug_"):
                self.names[index] = b"." + name[2:]
                self.sections[index].flags |= SHF_COMPRESSED
        notes = (build_id_in(self.contents(section), section.alignment)
                 for section in [self.section(b".note.gnu.build-id")] if section)
        self.build_id = next(notes, None)

    def section(self, name: bytes) -> Optional[Section]:
        found = self.sections[self.names.index(name)] if name in self.names else None
        return found if found and found.type != SHT_NOBITS else None

    def contents(self, section: Section) -> bytes:
        raw = self.data[section.offset:section.offset + section.size]
        if not section.flags & SHF_COMPRESSED:
            return raw
        if raw.startswith(b"ZLIB"):  # GNU's older form
            return zlib.decompress(raw[12:])
        method, size = struct.unpack_from("<I4xQ", raw)
        if method not in (BY_ZLIB, BY_ZSTD):
            raise ValueError("its debug information is compressed with neither zlib nor zstd")
        return zlib.decompress(raw[24:]) if method == BY_ZLIB else unpack_zstd(raw[24:], size)

    def at(self, address: int, size: int) -> bytes:
        for segment in self.segments:
            if segment.type == PT_LOAD and 0 <= address - segment.address < segment.file_size:
                offset = segment.offset + address - segment.address
                return self.data[offset:offset + size]
        return b""

    def symbols(self) -> Iterator[Symbol]:
        for table in self.sections:
            if table.type in (SHT_SYMTAB, SHT_DYNSYM):
                strings = self.contents(self.sections[table.link])
                for name, info, _, index, value, size in struct.iter_unpack(
                        "<IBBHQQ", self.contents(table)):
                    if index:
                        yield Symbol(value, size, string_at(strings, name), info & 15)

    def address_of(self, name: bytes) -> Optional[int]:
        return next((symbol.address for symbol in self.symbols() if symbol.name == name), None)

    @functools.cached_property
    def functions(self) -> list[Symbol]:
        return sorted(symbol for symbol in self.symbols() if symbol.type == STT_FUNC)

    def function_at(self, address: int) -> Optional[Symbol]:
        index = bisect.bisect_left(self.functions, (address + 1,)) - 1
        found = self.functions[index] if index >= 0 else None
        return found if found and address < found.address + found.size else None

    @functools.cached_property
    def unwind_index(self) -> list[tuple[int, int]]:
        """Where each function with an unwind table starts, and where that table is."""
        header = next((s for s in self.segments if s.type == PT_EH_FRAME), None)
        table = self.at(header.address, header.file_size) if header else b""
        if not header or table[:4] != b"\x01\x1b\x03\x3b":
            return []
        return [(header.address + start, header.address + entry)
                for start, entry in struct.iter_unpack("<ii", table[12:])]

    def lacks_unwind_table(self, address: int) -> bool:
        index = bisect.bisect_left(self.unwind_index, (address + 1,)) - 1
        if index < 0:
            return bool(self.unwind_index)
        start, entry = self.unwind_index[index]
        return address >= start + int.from_bytes(self.at(entry + 12, 4), "little")
