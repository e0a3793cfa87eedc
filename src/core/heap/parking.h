/* A freed block that waits in a thread cache, a central list or a parcel is parked: it is known by
 * an entry in an array. When hardened, the entry is masked, and the header has no class meanwhile.
 * One comparison of the class with the masked size therefore catches a second free, as well as
 * damage to either. */
#ifndef CL_HEAP_PARKING_H
#define CL_HEAP_PARKING_H

#include "core/heap/size_class.h"

static inline bool has_size_of_class(chunk *c, uint8_t size_class)
{
    return (c->granules_low ^ (HARDENED ? (uint32_t)(uintptr_t)chunk_block(c) : 0)) ==
           cl_heap_classes.masked_granules[size_class];
}

/* Returns the block's entry, which is never NULL. */
static inline void *park(void *block)
{
    void *entry = mask_block(block);
    heap_mark_parked(block);
    chunk_withdraw(chunk_of(block));
    return entry;
}

/* Takes a block of a known class out again. Returns NULL if the entry is not one. */
static inline void *unpark(void *entry, unsigned size_class)
{
    void *block = unmask_block(entry);
    heap_mark_unparked(heap_contains(block) ? block : NULL);
    if (!HARDENED)
        return block;
    if (unlikely(!heap_contains(block)))
        return NULL;
    VERIFY(chunk_of(block)->size_class == NOT_LIVE);
    chunk_of(block)->size_class = (uint8_t)size_class;
    return block;
}

#endif
