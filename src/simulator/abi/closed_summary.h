/* An enclave that checks host memory has Permcheck's summary at an address of its own, since the
 * usual one is shared with code that must find the host's memory open. In this one, every inline
 * check fails except in the range of such an enclave. The host keeps it so. */
#ifndef CL_ABI_CLOSED_SUMMARY_H
#define CL_ABI_CLOSED_SUMMARY_H

#include "core/base/range.h"

/* What the compiler flags in cmake/Permcheck.cmake say. Linux maps nothing there by itself. */
#define CLOSED_SUMMARY_OFFSET ((uintptr_t)0x300000000000)

static inline address_range closed_summary_of(address_range memory)
{
    return (address_range){CLOSED_SUMMARY_OFFSET + memory.start / 8,
                           CLOSED_SUMMARY_OFFSET + memory.end / 8};
}

#endif
