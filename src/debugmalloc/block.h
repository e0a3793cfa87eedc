/* A checked block has a header in front, which keeps the user's part aligned. */
#ifndef CL_DEBUGMALLOC_BLOCK_H
#define CL_DEBUGMALLOC_BLOCK_H

#include "debugmalloc/site.h"

typedef struct block_header {
    size_t size;
    site_id site;
    uint8_t offset_shift; /* the allocator's block starts 2^this before the user's */
    bool is_ignored;
} block_header;

static inline block_header *header_of(uintptr_t block)
{
    return (block_header *)block - 1;
}

/* Held to take a block out of the registry, and to walk the registry. */
extern spin_lock cl_registry_lock;

#endif
