"""The `cloister` command inside a debugger."""
import collections
import os
from typing import Any, Callable, Iterator, Optional

from . import books, contract
from .backend import Place, printable
from .contract import Enclave, Image
from .elf import DAMAGE, Elf
from .session import Session

HELP = """Look inside enclaves.
  cloister list          the enclaves and their modules
  cloister regions       the memory manager's map
  cloister heap [SITES]  live blocks by where they were allocated; the top 10 by default
  cloister what ADDRESS  the block, its stacks, and the region at the value of an expression
  cloister break         stop at any finding"""
OWN_SOURCES = "/@cloister/"

Lines = Iterator[str]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def describe_image(session: Session, image: Image) -> str:
    lack = "" if session.images.get(image) else " (no symbols)"
    return f"{image.base:#x}-{image.base + image.size:#x} {image.path}{lack}"


def each_enclave(session: Session, more: Callable[[Enclave], Lines]) -> Lines:
    if not session.enclaves:
        yield "There are no debug enclaves."
    for enclave in session.enclaves:
        yield f"enclave {describe_image(session, enclave.image)}"
        yield from (f"  {line}" for line in more(enclave))


def layout_of(session: Session, enclave: Enclave, name: bytes, count: int
              ) -> Optional[tuple[int, ...]]:
    layout = session.exported_words(enclave, name, count)
    if layout and layout[0] > books.VERSION:
        raise ValueError("this enclave's records are of a newer kind: upgrade Cloister")
    return layout


def spans_of(session: Session, enclave: Enclave) -> list[books.Span]:
    layout = layout_of(session, enclave, b"cloister_debug_regions", 7)
    return list(books.read_spans(session.backend, layout)) if layout else []


def heap_of(session: Session, enclave: Enclave) -> Optional[books.Heap]:
    layout = layout_of(session, enclave, b"cloister_debug_heap", 6)
    return books.Heap(session.backend, layout) if layout else None


def describe_frame(session: Session, enclave: Enclave, file_id: int, offset: int) -> Optional[str]:
    """None for one of Cloister's own."""
    for image in [enclave.image, *enclave.modules]:
        if (image.extra.id if image.extra else 0) == file_id:
            place = session.backend.place_of(image.base + offset)
            name = os.path.basename(image.path)
            break
    else:
        known = contract.read_known_files(session.backend, enclave.image.enclave).get(file_id)
        data = session.hosts_copy(enclave.image.enclave, file_id)
        function = Elf(data).function_at(offset) if data else None
        place = Place(os.fsdecode(function.name) if function else None, None, 0)
        name = f"unloaded {os.path.basename(known.path)}" if known else ""
    if place.file:
        where = f"{place.function} at {place.file}:{place.line}"
        return None if OWN_SOURCES in place.file else where
    return f"{place.function or '?'} ({name}{name and '+'}{offset:#x})"


def describe_stack(session: Session, enclave: Enclave, stack: list[tuple[int, int]]) -> Lines:
    frames = filter(None, (describe_frame(session, enclave, *frame) for frame in stack))
    yield from (f"    #{number:<2} {frame}" for number, frame in enumerate(frames))


def show_list(session: Session, _: str) -> Lines:
    def details(enclave: Enclave) -> Lines:
        simulated = "simulated, " if enclave.flags & contract.SIMULATED else ""
        yield f"{simulated}{counted(enclave.threads, 'thread')}"
        yield from (f"module {describe_image(session, module)}" for module in enclave.modules)
    yield from each_enclave(session, details)
    yield from (f"module {describe_image(session, module)}" for module in session.unlisted.values())


def show_regions(session: Session, _: str) -> Lines:
    def regions(enclave: Enclave) -> Lines:
        spans = spans_of(session, enclave)
        yield from map(str, spans) if spans else ["It has no running Cloister memory manager."]
    return each_enclave(session, regions)


def show_heap(session: Session, argument: str) -> Lines:
    if argument and not argument.isdecimal():
        raise ValueError(f"'{argument}' is not a number of sites")
    most = int(argument or 10)

    def sites(enclave: Enclave) -> Lines:
        heap = heap_of(session, enclave)
        if not heap:
            yield "It has no debug malloc."
            return
        sizes = collections.defaultdict(list)
        for block in map(heap.block, heap.starts()):
            if not block.is_freed and not block.is_ignored:
                sizes[block.site].append(block.size)
        by_stack: dict[tuple[Any, ...], list[int]] = collections.defaultdict(list)
        for site, its_sizes in sizes.items():
            by_stack[tuple(heap.stack(site))] += its_sizes
        ranked = sorted(by_stack.items(), key=lambda item: -sum(item[1]))
        for stack, blocks in ranked[:most]:
            yield f"{counted(sum(blocks), 'byte')} in {counted(len(blocks), 'block')}"
            yield from describe_stack(session, enclave, list(stack))
        yield (f"{counted(sum(sum(each) for each in sizes.values()), 'byte')} live from "
               f"{counted(len(ranked), 'site')}"
               + (f"; `cloister heap {len(ranked)}` shows all" if len(ranked) > most else ""))
    return each_enclave(session, sites)


def describe_block(session: Session, enclave: Enclave, address: int) -> Lines:
    heap = heap_of(session, enclave)
    start = max((start for start in heap.starts() if start - books.HEADER_SIZE <= address),
                default=0) if heap else 0
    if not heap or not start:
        return
    block = heap.block(start)
    if address < start + block.size + books.TAIL_SIZE:
        where = "before" if address < start else "in" if address < start + block.size else "past"
        yield (f"offset {address - start}, {where} a {'freed' if block.is_freed else 'live'} block "
               f"of {counted(block.size, 'byte')} at {start:#x}")
        for title, site in [("freed", block.freed_site)] * block.is_freed + [
                ("allocated", block.site)]:
            yield f"  {title} here"
            yield from describe_stack(session, enclave, heap.stack(site))


def show_what(session: Session, argument: str) -> Lines:
    if not argument:
        raise ValueError("what needs an address or an expression")
    address = session.backend.evaluate(argument)
    for enclave in session.enclaves:
        if 0 <= address - enclave.image.base < enclave.image.size:
            yield f"{address:#x} is in enclave {enclave.image.path}"
            yield from (f"in module {module.path} at {address - module.base:#x}"
                        for module in enclave.modules if 0 <= address - module.base < module.size)
            yield from describe_block(session, enclave, address)
            yield from (f"region {span}" for span in spans_of(session, enclave)
                        if span.start <= address < span.end)
            return
    yield f"{address:#x} is in no enclave"


def set_break(session: Session, _: str) -> Lines:
    session.backend.break_at("cloister_finding_hook")
    yield "The program will stop at each finding."


COMMANDS = {"list": show_list, "regions": show_regions, "heap": show_heap, "what": show_what,
            "break": set_break}


def run(session: Session, text: str) -> Lines:
    """Raises ValueError, with a message for the user."""
    name, _, argument = text.strip().partition(" ")
    if name in ("", "help"):
        yield from HELP.splitlines()
        return
    if name not in COMMANDS:
        raise ValueError(f"there is no command '{printable(name)}'; see `cloister help`")
    session.sync()
    try:
        yield from map(printable, COMMANDS[name](session, argument.strip()))
    except DAMAGE as error:
        raise ValueError(printable(str(error))) from None
