"""The contract's lists, and what the simulator adds to them in src/core/debugrt/records.h."""
import os
from dataclasses import dataclass, field
from typing import Callable, Iterator, NamedTuple, Optional

from .backend import Backend, read_words

VERSION = 2
ENCLAVE_MAGIC = 0xabc540ee14fa48ce
MODULE_MAGIC = 0xf67ae6230a18a2ce
EXTRA_MAGIC = 0x72657473696f6c43
ENCLAVE_WORDS, MODULE_WORDS = 11, 8
DEBUG, SIMULATED = 1, 2
LONGEST_PATH = 4096
LONGEST_LIST = 100_000

Warn = Callable[[str], None]


class Extra(NamedTuple):
    id: int
    thread_shift: int
    tls_start: int
    files: int


class KnownFile(NamedTuple):
    path: str
    address: int
    size: int


@dataclass(frozen=True)
class Image:
    path: str
    base: int
    size: int = field(compare=False)
    extra: Optional[Extra] = field(compare=False)
    enclave: int = field(compare=False)  # the address of its record


@dataclass
class Enclave:
    image: Image
    flags: int
    tcs_array: int
    threads: int
    modules: list[Image]
    listed_tcs: tuple[int, ...] = ()  # Intel's SDK has a list in place of the array


def read_path(backend: Backend, address: int, length: int) -> Optional[str]:
    data = backend.read(address, length) if 0 < length <= LONGEST_PATH else None
    return os.fsdecode(data.split(b"\0")[0]) if data else None


def read_extra(backend: Backend, address: int) -> Optional[Extra]:
    words = read_words(backend, address, 5)
    return Extra(*words[1:]) if words and words[0] == EXTRA_MAGIC else None


def walk(backend: Backend, address: int, count: int, magic: int, name: str, warn: Warn
         ) -> Iterator[tuple[int, tuple[int, ...]]]:
    seen: set[int] = set()
    while address:
        words = read_words(backend, address, count)
        if address in seen or len(seen) == LONGEST_LIST:
            return warn(f"the list of {name}s is circular at {address:#x}")
        if not words:
            return warn(f"the list of {name}s is corrupt: {address:#x} cannot be read")
        if words[0] != magic:
            return warn(f"the list of {name}s is corrupt: wrong magic at {address:#x}")
        seen.add(address)
        yield address, words
        address = words[2]


def make_image(backend: Backend, address: int, words: tuple[int, ...], enclave: int, warn: Warn
               ) -> Optional[Image]:
    path = read_path(backend, words[3], words[4])
    if not path:
        warn(f"the record at {address:#x} has no readable path")
        return None
    return Image(path, words[5], words[6], read_extra(backend, address + 8 * len(words)), enclave)


def read_modules(backend: Backend, first: int, warn: Warn) -> Iterator[Image]:
    for address, words in walk(backend, first, MODULE_WORDS, MODULE_MAGIC, "module", warn):
        if image := make_image(backend, address, words, words[7], warn):
            yield image


def read_enclaves(backend: Backend, warn: Warn) -> list[Enclave]:
    """Oldest first, as are their modules."""
    where = backend.address_of("oe_debugger_contract_version")
    data = backend.read(where, 4) if where else None
    if (version := int.from_bytes(data or b"", "little")) > VERSION:
        warn(f"this program has debugger contract version {version}, and the plugin knows only "
             f"{VERSION}: upgrade Cloister")

    head = read_words(backend, backend.address_of("oe_debug_enclaves_list") or 0, 1)
    enclaves = []
    for address, words in walk(backend, head[0] if head else 0, ENCLAVE_WORDS, ENCLAVE_MAGIC,
                               "enclave", warn):
        image = make_image(backend, address, words, address, warn)
        if image and words[9] & DEBUG:
            # A record of version 1 ends before its modules.
            modules = list(read_modules(backend, words[10], warn)) if words[1] > 1 else []
            enclaves.append(Enclave(image, words[9], words[7], words[8], modules[::-1]))
    return enclaves[::-1]


def read_known_files(backend: Backend, enclave_record: int) -> dict[int, KnownFile]:
    extra = read_extra(backend, enclave_record + 8 * ENCLAVE_WORDS)
    files: dict[int, KnownFile] = {}
    address = extra.files if extra else 0
    while (words := read_words(backend, address, 6)) and words[1] not in files:
        address, file_id, path, length, data, size = words
        files[file_id] = KnownFile(read_path(backend, path, length) or "?", data, size)
    return files
