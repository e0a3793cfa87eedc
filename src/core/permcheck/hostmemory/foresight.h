/* The registers and the memory of a program as they are about to be, as far as that is known. */
#ifndef CL_PERMCHECK_HOSTMEMORY_FORESIGHT_H
#define CL_PERMCHECK_HOSTMEMORY_FORESIGHT_H

#include "core/permcheck/violation.h"

enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R12 = 12, REGISTERS = 16, MOST_STORES = 24 };

typedef void access_visitor(unwind_state at, memory_access access);

typedef struct foreseen {
    uint64_t bits;
    uint64_t known; /* which of them */
} foreseen;

typedef struct foreseen_store {
    address_range range;
    foreseen value;
} foreseen_store;

typedef struct foresight {
    uintptr_t pc; /* of the instruction that is being followed */
    foreseen registers[REGISTERS];
    foreseen_store stores[MOST_STORES];
    size_t store_count;
    bool is_lost; /* nothing further can be foreseen */
    address_range enclave;
    address_range host_page; /* the only one of the host's that is sure to be there */
    access_visitor *visit;   /* hears of each access outside the enclave */
} foresight;

#define UNKNOWN ((foreseen){0, 0})

static inline foreseen exactly(uint64_t bits)
{
    return (foreseen){bits, UINT64_MAX};
}

static inline uint64_t mask_of(size_t size)
{
    return size >= 8 ? UINT64_MAX : (UINT64_C(1) << 8 * size) - 1;
}

static inline bool is_known(foreseen value, size_t size)
{
    return !(~value.known & mask_of(size));
}

/* A value has the first 8 bytes of a longer access. */
foreseen cl_foresee_load(foresight *f, foreseen address, size_t size);
void cl_foresee_store(foresight *f, foreseen address, size_t size, foreseen value);

#endif
