"""What an enclave's thread control structures say of its layout, and their debug opt-in bit."""
from typing import NamedTuple, Optional

from .backend import Backend, read_words
from .contract import LONGEST_LIST, Enclave
from .elf import Segment

PAGE = 4096
FLAGS_AT, DEBUG_OPT_IN = 8, 1
SSA_WORD, FS_BASE_WORD = 2, 6


class Threads(NamedTuple):
    """Both SDKs give each thread the same pages, one thread after another:

        guard | stack | guard | TCS | SSA | SSA | guard | thread-local variables | thread data
                                                                                 ^ FS base"""
    last_fs_base: int
    stride: int

    def last_variables(self, segment: Segment) -> int:
        """Where the last thread's start."""
        return self.last_fs_base - segment.memory_size & -max(segment.alignment, 1)


def addresses(backend: Backend, enclave: Enclave) -> tuple[int, ...]:
    if enclave.listed_tcs:
        return enclave.listed_tcs
    is_sane = 0 < enclave.threads <= LONGEST_LIST
    return is_sane and read_words(backend, enclave.tcs_array, enclave.threads) or ()


def read_threads(backend: Backend, enclave: Enclave) -> Optional[Threads]:
    """None unless they are laid out as the SDKs do it."""
    pages = sorted(addresses(backend, enclave))
    words = read_words(backend, pages[-1], FS_BASE_WORD + 1) if pages else None
    if not words:
        return None
    strides = {after - before for before, after in zip(pages, pages[1:])} or {enclave.image.size}
    # The TCS has offsets from a base that need not be the image's, but the SSA is the next page.
    to_fs_base = PAGE + words[FS_BASE_WORD] - words[SSA_WORD]
    stride = strides.pop()
    if strides or not 4 * PAGE <= to_fs_base < stride or pages[-1] + to_fs_base >> 63:
        return None
    return Threads(pages[-1] + to_fs_base, stride)


def opt_in(backend: Backend, address: int) -> bool:
    """Returns whether the bit is now set. The processor takes only whole words."""
    flags = read_words(backend, address + FLAGS_AT, 1)
    if flags and not flags[0] & DEBUG_OPT_IN:
        backend.write(address + FLAGS_AT, (flags[0] | DEBUG_OPT_IN).to_bytes(8, "little"))
        flags = read_words(backend, address + FLAGS_AT, 1)
    return bool(flags and flags[0] & DEBUG_OPT_IN)
