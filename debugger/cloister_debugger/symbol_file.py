"""Makes the file that a debugger is given for an image: a private copy, with any split debug
information put back in, unwind tables for musl, and thread-local variables that it can find."""
import contextlib
import os
import struct
import subprocess
import zlib
from dataclasses import replace
from typing import Iterator, Optional, Union

from . import stride_locations, thread_locals
from .contract import Extra
from .dwarf import ABBREVIATIONS, ADDRESSES, INFO
from .elf import (DAMAGE, PT_TLS, SECTION_COUNT_AT, SECTIONS_AT, SHF_ALLOC, SHF_COMPRESSED,
                  SHT_DYNSYM, SHT_PROGBITS, SHT_SYMTAB, STT_TLS, SYMBOL_SIZE, Elf, Section, Segment,
                  string_at)
from .tcs import Threads

# Of an image's thread-local variables: the simulator's, the SDK's, or unknown.
Layout = Union[Extra, Threads, None]

# In an installation, and in a checkout.
HELPERS = [
    os.path.normpath(os.path.join(os.path.abspath(__file__), path, "lib/cloister/unwind-table"))
    for path in ("../../../../..", "../../../build")]


def read_file(path: str) -> Optional[bytes]:
    """Only a regular one, since anything else may never end."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read()
    except OSError:
        pass
    return None


def debug_file_names(main: Elf, path: str, folders: list[str]) -> Iterator[tuple[str, int]]:
    """Each with the checksum that it must have, or -1 if its build ID is to match."""
    if main.build_id:
        digits = main.build_id.hex()
        yield from ((f"{root}/.build-id/{digits[:2]}/{digits[2:]}.debug", -1) for root in folders)
    if section := main.section(b".gnu_debuglink"):
        link = main.contents(section)
        name, beside = os.fsdecode(string_at(link, 0)), os.path.dirname(os.path.abspath(path))
        for folder in [beside, f"{beside}/.debug", *folders, *(root + beside for root in folders)]:
            yield f"{folder}/{name}", int.from_bytes(link[-4:], "little")


def find_debug_file(main: Elf, path: str, folders: list[str]) -> Optional[tuple[Elf, str]]:
    named = filter(None, os.environ.get("CLOISTER_DEBUG_FOLDERS", "").split(":"))
    for name, checksum in debug_file_names(main, path, [*folders, *named, "/usr/lib/debug"]):
        data = read_file(name)
        try:
            found = Elf(data) if data and checksum in (-1, zlib.crc32(data)) else None
        except DAMAGE:
            continue
        if found and (checksum >= 0 or found.build_id == main.build_id):
            return found, name
    return None


def find_thread_locals(donor: Elf, segment: Segment, layout: Layout) -> dict[bytes, bytes]:
    """The sections that change."""
    def contents(name: bytes) -> bytes:
        section = donor.section(name)
        return donor.contents(section) if section else b""

    info = contents(INFO)
    if not thread_locals.TLS_LOCATION.search(info):
        return {}
    if isinstance(layout, Extra):
        return {INFO: thread_locals.locate_in_block(info, layout)}
    if layout:
        with contextlib.suppress(*DAMAGE):
            sections = {INFO: info, **{name: contents(name) for name in (ABBREVIATIONS, ADDRESSES)}}
            return stride_locations.Rewriter(sections, layout, segment).sections()
    return {INFO: thread_locals.hide(info)}


def without_thread_local_symbols(elf: Elf) -> bytes:
    """Where there is no debug information, a debugger would look for these among the host's."""
    out = bytearray(elf.data)
    for table in elf.sections:
        if table.type in (SHT_SYMTAB, SHT_DYNSYM):
            for at in range(table.offset, table.offset + table.size, SYMBOL_SIZE):
                if out[at + 4] & 15 == STT_TLS:
                    out[at:at + SYMBOL_SIZE] = bytes(SYMBOL_SIZE)
    return bytes(out)


def last_with_cold_part(main: Elf, donor: Elf) -> int:
    cold = {function.name.partition(b".cold")[0] for function in donor.functions
            if b".cold" in function.name}
    return max((function.address for function in donor.functions
                if function.name in cold and not main.lacks_unwind_table(function.address)),
               default=0)


def missing_unwind_tables(main: Elf, donor: Elf, position: int, start: int) -> bytes:
    sizes = {function.address: function.size for function in donor.functions
             if function.size and function.address >= start
             and main.lacks_unwind_table(function.address)}
    helper = next(filter(os.path.exists, HELPERS), None)
    if not sizes or not helper:
        return b""
    request = b"".join(struct.pack("<QQ", address, size) + main.at(address, size)
                       for address, size in sizes.items())
    result = subprocess.run([helper], input=struct.pack("<Q", position) + request,
                            capture_output=True)
    return b"" if result.returncode else result.stdout


def with_sections(main: Elf, donor: Elf, changed: dict[bytes, bytes]) -> bytes:
    """Appends to `main` the sections that `changed` names, with their headers from `donor`."""
    out = bytearray(main.data)
    sections, names = [replace(section) for section in main.sections], list(main.names)
    for name in changed:
        if name not in names:
            sections.append(replace(donor.section(name) or Section(0, SHT_PROGBITS, *[0] * 8)))
            names.append(name)
    contents = {**changed, names[main.names_index]: b"\0".join([*names, b""])}
    name_offset = 0
    for section, name in zip(sections, names):
        section.name_offset, name_offset = name_offset, name_offset + len(name) + 1
        if name in contents:
            out += bytes(-len(out) % 8)
            section.offset, section.size = len(out), len(contents[name])
            section.flags &= ~SHF_COMPRESSED
            out += contents[name]
        if section.type == SHT_SYMTAB and name in changed:
            section.link = names.index(b".strtab")
    out += bytes(-len(out) % 8)
    struct.pack_into("<Q", out, SECTIONS_AT, len(out))
    struct.pack_into("<H", out, SECTION_COUNT_AT, len(sections))
    return bytes(out) + b"".join(section.packed() for section in sections)


def prepare(main: Elf, path: str, layout: Layout, folders: list[str],
            merges_cold_parts: bool) -> Elf:
    split = None if main.section(b".debug_info") else find_debug_file(main, path, folders)
    donor, donor_path = split or (main, path)
    # Not every debugger can read every form of compression.
    changed = {name: donor.contents(section) for name, section in zip(donor.names, donor.sections)
               if not section.flags & SHF_ALLOC
               and (section.flags & SHF_COMPRESSED or not main.section(name))
               and name.startswith((b".debug_", b".symtab", b".strtab"))}
    if link := donor.section(b".gnu_debugaltlink"):
        # dwz's path may be relative, and the copy is in another folder.
        beside = os.fsencode(os.path.dirname(os.path.realpath(donor_path)))
        changed[b".gnu_debugaltlink"] = os.path.join(beside, donor.contents(link))
    tls = next((segment for segment in main.segments if segment.type == PT_TLS), None)
    if tls:
        changed.update(find_thread_locals(donor, tls, layout))
    frames = donor.section(b".debug_frame")
    described = donor.contents(frames) if frames else b""
    # Such a debugger would use a table of ours that lies between the two parts for both of them.
    start = last_with_cold_part(main, donor) if merges_cold_parts else 0
    if more := missing_unwind_tables(main, donor, len(described), start):
        changed[b".debug_frame"] = described + more
    return Elf(with_sections(main, donor, changed)) if changed else main
