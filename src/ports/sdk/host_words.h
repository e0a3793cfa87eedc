/* Touching the host's memory. Aligned words are the only accesses that no processor leaks stale
 * data through, and they pass no checked routine. */
#ifndef CL_SDK_HOST_WORDS_H
#define CL_SDK_HOST_WORDS_H

#include "ports/sdk/port.h"

/* Whether an address from the host is aligned, and outside the enclave. */
static inline bool is_hosts(const void *start, size_t size)
{
    uintptr_t at = (uintptr_t)start;
    return at && at % 8 == 0 && at + size >= at &&
           !ranges_overlap((address_range){at, at + size}, cl_sdk_enclave().range);
}

/* The size is a multiple of 8. */
static inline void copy_words(volatile void *to, const volatile void *from, size_t size)
{
    for (size_t i = 0; i < size / sizeof(unaligned_word); i++)
        ((volatile unaligned_word *)to)[i] = ((const volatile unaligned_word *)from)[i];
}

#endif
