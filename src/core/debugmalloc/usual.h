/* The usual malloc and free: a small block with no padding that comes from the spares or goes to
 * the quarantine, with nothing wrong and no option that takes an interest in it.
 *
 * Conditions are gathered and then tested once. With speculative load hardening each load waits for
 * every branch before it, so that branches cost more than all the rest. */
#ifndef CL_DEBUGMALLOC_USUAL_H
#define CL_DEBUGMALLOC_USUAL_H

#include "core/debugmalloc/fail_alloc.h"
#include "core/debugmalloc/shard.h"
#include "core/debugmalloc/tracking.h"

/* In a block's facts. Its size is LARGEST_SPARE or more, or it is padded. */
#define UNUSUAL_FACTS ((MAX_CHECKED_SIZE & -(uint64_t)LARGEST_SPARE) | BLOCK_PADDED)

/* Not 0 if the rest of this file will not do for a new block. */
static inline uint64_t reasons_for_care(const checker_thread *t)
{
    return (uint64_t)!oe_use_debug_malloc | t->ignoring | option(OPTION_PROFILE) |
           options_for_failing() | load_relaxed(&cl_tracking_window);
}

/* The rest expect the shard's lock. */

/* `size` is at most LARGEST_SPARE. Returns 0, with nothing changed, if no spare will do. */
static inline __attribute__((always_inline)) uintptr_t
allocate_usually(shard *s, size_t size, site_id here, block_origin origin)
{
    spares *all = s->spares;
    spare_stack *stack = spare_stack_for(all, size);
    if (unlikely(!stack->count))
        return 0;
    uintptr_t block = stack->blocks[stack->count - 1];
    uintptr_t later = spare_for_later(stack);
    if (unlikely(damage_to_spare(block, size, (size_t)(s - cl_shards)) |
                 (facts_of(block) & BLOCK_PADDED)))
        return 0;
    prefetch_bytes(later, size);
    spares_pop(all, stack, total_size(size, sizeof(block_header)));
    make_live(block, size, size | (uint64_t)here << SIZE_BITS, usual_fill(), origin);
    return block;
}

/* Returns how many bytes it has filled, or 0 with nothing changed. The quarantine may be over. */
static inline __attribute__((always_inline)) size_t release_usually(shard *s, uintptr_t block,
                                                                    site_id here, free_claim claim)
{
    if (unlikely(!registry_has(block)))
        return 0;
    uint64_t facts = facts_of(block);
    size_t size = size_in(facts);
    const block_header *header = header_of(block);
    if (unlikely((facts & (BLOCK_FREED | BLOCK_DAMAGED | BLOCK_TRACKED | UNUSUAL_FACTS)) |
                 (header->seal ^ seal_for(block, facts)) |
                 (header->guard ^ guard_for(claim.origin)) |
                 (claim.size == NO_SIZE ? 0 : claim.size ^ size)) ||
        unlikely(*tail_of(block, facts) != TAIL_PATTERN))
        return 0;
    uint32_t guard = mark_freed(block, facts, here, (size_t)(s - cl_shards));
    fill_block(block, size, FREED_BYTE);
    quarantine_hold(&s->quarantine, block, facts, guard, sizeof(block_header));
    return total_size(size, 0);
}

/* Returns false if the rest must go to the allocator. */
static inline __attribute__((always_inline)) bool evict_to_spares(shard *s)
{
    for (quarantine *q = &s->quarantine; quarantine_is_over(q); quarantine_evict(q)) {
        const freed_block *oldest = &q->ring[q->oldest & q->mask];
        if (unlikely((oldest->facts & UNUSUAL_FACTS) | !holds_a_block(oldest)) ||
            unlikely(!spares_put(s->spares, oldest)))
            return false;
    }
    return true;
}

#endif
