"""The list of enclaves in the host's side of Intel's SGX SDK, in the form of the contract's."""
from typing import Iterator, Optional

from .backend import Backend, read_words
from .contract import DEBUG, LONGEST_LIST, SIMULATED, Enclave, Image, Warn, read_path

# Each is called with a record, just before the list changes.
ARRIVING = "sgx_debug_load_state_add_element"
LEAVING = "sgx_debug_unload_state_remove_element"
RECORD_WORDS = 5
IS_SIMULATED, IS_DEBUG = 1, 2


def follow(backend: Backend, address: int) -> Iterator[int]:
    """The first word of each record leads to the next."""
    seen: set[int] = set()
    while address not in seen and len(seen) < LONGEST_LIST and (
            words := read_words(backend, address, 1)):
        seen.add(address)
        yield address
        address = words[0]


def read_enclave(backend: Backend, address: int, warn: Warn) -> Optional[Enclave]:
    words = read_words(backend, address, RECORD_WORDS)
    if not words or not words[3] & (IS_SIMULATED | IS_DEBUG):
        return None
    _, base, first_thread, kind_and_length, name = words
    path = read_path(backend, name, kind_and_length >> 32)
    if not path:
        warn(f"the enclave at {base:#x} was loaded from memory, so it has no symbols")
        return None
    threads = filter(None, (read_words(backend, each, 2) for each in follow(backend, first_thread)))
    pages = tuple(tcs for _, tcs in threads)
    flags = DEBUG | (SIMULATED if kind_and_length & IS_SIMULATED else 0)
    return Enclave(Image(path, base, 0, None, address), flags, 0, len(pages), [], pages)


def read_enclaves(backend: Backend, announced: dict[int, bool], warn: Warn) -> list[Enclave]:
    """Oldest first, and with no sizes. `announced` says of a record whether it is to be listed."""
    head = read_words(backend, backend.address_of("g_debug_enclave_info_list") or 0, 1)
    listed = list(follow(backend, head[0] if head else 0))[::-1]
    records = [each for each in {**dict.fromkeys(listed), **announced} if announced.get(each, True)]
    return list(filter(None, (read_enclave(backend, each, warn) for each in records)))
