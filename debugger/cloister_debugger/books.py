"""The books are the libraries' metadata: the memory manager's region map, and debug malloc's blocks
and sites. They are read from outside and nothing in the target is run, so this works on a core."""
import struct
from typing import Iterator, NamedTuple

from .backend import Backend, read_words

VERSION = 1
MOST_SPANS = 10_000_000

# src/core/debugmalloc/registry.h and block.h
LEAF_SHIFT, NODE_BITS, NODE_LEVELS = 18, 10, 3
SIZE_BITS, SITE_BITS = 36, 21
FREED, IGNORED = 1 << SIZE_BITS + SITE_BITS + 1, 1 << SIZE_BITS + SITE_BITS + 3
HEADER_SIZE, TAIL_SIZE = 16, 8


class Span(NamedTuple):
    start: int
    end: int
    backing: int
    prot: int
    type: int
    flags: int
    owner: int

    def __str__(self) -> str:
        letters = "".join(letter if self.prot >> bit & 1 else "-"
                          for bit, letter in enumerate("rwx"))
        words = [["reserved", "uncommitted", "committed", "trimmed"][self.backing & 3],
                 {1: "TCS", 5: "shadow stack", 6: "shadow stack"}.get(self.type),
                 self.flags & 0x4 and "on demand", self.flags & 0x10 and "grows down",
                 self.flags & 0x20 and "grows up",
                 {1: "system", 2: "the manager's records"}.get(self.owner)]
        return (f"{self.start:#x}-{self.end:#x} {(self.end - self.start) >> 10:>9} KiB {letters} "
                + ", ".join(str(word) for word in words if word))


def read_spans(backend: Backend, layout: tuple[int, ...]) -> Iterator[Span]:
    """They ascend, so a list that has been made circular still ends."""
    _, address, next_at, range_at, state_at, flags_at, owner_at = layout
    covered = 0
    size = min(max(next_at + 8, range_at + 16, state_at + 3, flags_at + 1, owner_at + 1), 4096)
    record = backend.read(address, size)
    for _ in range(MOST_SPANS):
        address = struct.unpack_from("<Q", record, next_at)[0] if record else 0
        if not address or not (record := backend.read(address, size)):
            return
        start, end = struct.unpack_from("<QQ", record, range_at)
        if not covered <= start < end:
            return
        covered = end
        backing, prot, page_type = record[state_at:state_at + 3]
        yield Span(start, end, backing, prot, page_type, record[flags_at], record[owner_at])


class Block(NamedTuple):
    start: int
    size: int
    site: int
    is_ignored: bool
    is_freed: bool
    freed_site: int


class Heap:
    def __init__(self, backend: Backend, layout: tuple[int, ...]) -> None:
        self.backend = backend
        _, self.registry, self.pages, self.ids_per_page, self.depth_at, self.packed_at = layout

    def starts(self) -> Iterator[int]:
        """Of all the blocks, freed ones that are held back included, in ascending order."""
        seen: set[int] = set()

        def below(node: int, level: int, base: int) -> Iterator[int]:
            if node in seen:
                return
            seen.add(node)
            if level < 0:
                for index, word in enumerate(read_words(self.backend, node, 256) or ()):
                    while word:
                        yield base + (64 * index + (word & -word).bit_length() - 1) * 16
                        word &= word - 1
                return
            for index, child in enumerate(read_words(self.backend, node, 1 << NODE_BITS) or ()):
                if child:
                    yield from below(child, level - 1,
                                     base + (index << LEAF_SHIFT + level * NODE_BITS))
        return below(self.registry, NODE_LEVELS - 1, 0)

    def block(self, start: int) -> Block:
        facts, rest = read_words(self.backend, start - HEADER_SIZE, 2) or (0, 0)
        site_mask = (1 << SITE_BITS) - 1
        return Block(start, facts & (1 << SIZE_BITS) - 1, facts >> SIZE_BITS & site_mask,
                     bool(facts & IGNORED), bool(facts & FREED), rest >> 32 & site_mask)

    def stack(self, site: int) -> list[tuple[int, int]]:
        """Each frame is a file's ID and an address in it."""
        number, index = divmod(site, self.ids_per_page or 1)
        page = read_words(self.backend, self.pages + 8 * number, 1)
        record = read_words(self.backend, page[0] + 8 * index, 1) if page and page[0] else None
        depth = self.backend.read(record[0] + self.depth_at, 1) if record and record[0] else None
        if not record or not depth:
            return []
        numbers, value, shift = [], 0, 0
        for byte in self.backend.read(record[0] + self.packed_at, 10 * depth[0] + 1) or b"":
            value, shift = value | (byte & 0x7f) << shift, shift + 7
            if byte < 0x80:
                numbers.append(value)
                value = shift = 0
        return list(zip(numbers[::2], numbers[1::2]))[:depth[0]]
