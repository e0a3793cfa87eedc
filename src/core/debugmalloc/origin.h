/* How a block was asked for: its family, and the alignment if operator new was given one. */
#ifndef CL_DEBUGMALLOC_ORIGIN_H
#define CL_DEBUGMALLOC_ORIGIN_H

#include "core/base/bits.h"
#include "core/cxx/family.h"

/* Two bits of family, and five for the alignment's logarithm plus one. It is 0 for malloc. */
typedef uint8_t block_origin;

/* What a call that frees a block says of it. */
typedef struct free_claim {
    size_t size; /* or NO_SIZE */
    block_origin origin;
} free_claim;

#define CLAIM_OF_FREE ((free_claim){NO_SIZE, 0})

static inline block_origin origin_for(block_family family, size_t alignment)
{
    if (likely(alignment == NO_ALIGNMENT) || family == BY_MALLOC)
        return (block_origin)family;
    return (block_origin)(family | min_size(highest_bit(alignment) + 1, 31) << 2);
}

static inline block_family family_in(block_origin origin)
{
    return origin & 3;
}

static inline size_t alignment_in(block_origin origin)
{
    return (size_t)1 << (origin >> 2) >> 1;
}

static inline bool is_origin(unsigned number)
{
    return !number || (number < 128 && (number & 3) != BY_MALLOC && (number & 3) <= BY_NEW_ARRAY);
}

#endif
