"""Bugs to plant in a copy of the default allocator, one at a time."""
import shutil
from pathlib import Path
from typing import NamedTuple, Optional

from measure import BENCH, INCLUDES, ROOT, Word


class Bug(NamedTuple):
    what: str
    file: str
    right: str
    wrong: str


BUGS = [
    Bug("a size leaves no room for the header", "chunk.h", "request + CHUNK_HEADER, GRANULE",
        "request, GRANULE"),
    Bug("the usable size includes the next header", "heap.h",
        "chunk_size(chunk_of(block)) - CHUNK_HEADER", "chunk_size(chunk_of(block))"),
    Bug("a footer is written one word late", "arena.c", "*chunk_footer_before(next) = size;",
        "chunk_footer_before(next)[2] = *chunk_footer_before(next) = size;"),
    Bug("a 16-byte chunk gets list links", "arena.c", "FREE;\n    if (size < MIN_CHUNK)",
        "FREE;\n    if (size < GRANULE)"),
    Bug("a merged neighbour stays on its list", "arena.c", "list_remove(next, next_size);", ""),
    Bug("a neighbour still thinks a reused chunk free", "arena.c", "rest->standing = IN_USE;",
        "(void)rest;"),
    Bug("a list's first chunk is taken though too small", "arena.c",
        "chunk_size(&entry->header) >= size)", "size)"),
    Bug("a cached block is handed out twice", "heap.c", "*entry = top[-1];", ""),
    Bug("a spill keeps the blocks that it gave away", "thread_cache.c",
        "memcpy(base, base + half, half * sizeof(void *));", ""),
    Bug("a bin's array is one entry short", "thread_cache.c", "take_overhead((capacity + 1) *",
        "take_overhead((capacity - 1) *"),
    Bug("a bin's array is read after it is freed", "thread_cache.c",
        "    cl_give_blocks(size_class, old, count - kept);",
        "    if (count) give_overhead(old - 1);\n"
        "    cl_give_blocks(size_class, old, count - kept);"),
    Bug("realloc copies the new size, not the old", "resize.c",
        "min_size(size, heap_usable_size(block))", "size"),
    Bug("calloc clears a word too many", "allocator.c", "heap_zero(block, total)",
        "heap_zero(block, total + 8)"),
    Bug("a buffer grows over the end of its headroom", "bump_region.h",
        " || size - chunk_size(c) >= load_relaxed(&r->size)", ""), ]


def allocator_sources(source: Path = ROOT / "src") -> list[Word]:
    return ["-DCLOISTER_HEAP_ANNOTATED", "-I", source, "-I", ROOT / "src", *INCLUDES,
            *sorted(source.glob("core/heap/*.c"))]


def planted(bug: Optional[Bug], folder: Path) -> list[Word]:
    """What to compile, for the workload over an annotated allocator with that bug."""
    shutil.copytree(ROOT / "src/core/heap", folder / "core/heap", dirs_exist_ok=True)
    if bug:
        path = folder / "core/heap" / bug.file
        text = path.read_text()
        if text.count(bug.right) != 1:
            raise ValueError(f"{bug.file} no longer has one place for: {bug.what}")
        path.write_text(text.replace(bug.right, bug.wrong))
    return [*allocator_sources(folder), ROOT / "src/core/base/lock_wait.c",
            BENCH / "planted/workload.c"]
