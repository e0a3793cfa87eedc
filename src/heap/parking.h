/* A freed block that waits in a cache or the depot is parked: it is known by an entry in an array.
 *
 * When hardened, the entry is the masked address, and the header's class is inverted meanwhile. The
 * class and the masked size then disagree, so one comparison catches a second free as well as
 * damage to either. */
#ifndef CL_HEAP_PARKING_H
#define CL_HEAP_PARKING_H

#include "heap/size_class.h"

static inline bool has_size_of_class(chunk *c, uint8_t size_class)
{
    return chunk_granules_low(c) == cl_heap_classes.granules[size_class];
}

/* Returns the block's entry, which is never NULL. */
static inline void *park(void *block)
{
    void *entry = mask_block(block);
    if (HARDENED)
        chunk_of(block)->size_class = (uint8_t)~chunk_of(block)->size_class;
    return entry;
}

/* Takes a block of a known class out again. The entry may be NULL, and so is the result then. */
static inline void *unpark(void *entry, unsigned size_class)
{
    void *block = mask_block(entry);
    if (!HARDENED)
        return block;
    if (unlikely(!heap_contains(block))) {
        VERIFY(!entry);
        return NULL;
    }
    VERIFY(chunk_of(block)->size_class == (uint8_t)~size_class);
    chunk_of(block)->size_class = (uint8_t)size_class;
    return block;
}

#endif
