/* Works out what went wrong once a quick check has failed, and notes it. A damaged block is marked,
 * so that it is reported once, and is kept from the allocator for good. `here` is where the damage
 * was noticed. Every function expects a shard's lock. */
#ifndef CL_DEBUGMALLOC_DAMAGE_H
#define CL_DEBUGMALLOC_DAMAGE_H

#include "core/debugmalloc/quarantine.h"
#include "core/debugmalloc/sparse_fill.h"

static inline bool freed_block_is_whole(const freed_block *entry)
{
    uintptr_t block = entry->block;
    size_t size = size_in(entry->facts);
    return facts_of(block) == entry->facts && header_of(block)->seal == entry->seal &&
           header_of(block)->guard == entry->guard &&
           (likely(size < SPARSE_BLOCK) ? is_untouched(block, size)
                                        : cl_sparse_is_untouched(block, size));
}

/* For a block in the registry that is not known to be freed. Afterwards its header is sealed.
 * `freed_at` is NO_SITE unless it is being freed. */
void cl_examine_live(uintptr_t block, site_id here, site_id freed_at);

void cl_examine_freed(freed_block *entry, site_id here);

void cl_examine_spare(uintptr_t block, size_t shard_index, site_id here);

/* For a block that is whole itself, but whose allocator's header is not. */
void cl_examine_neighbour(uintptr_t block, uint64_t facts, site_id here);

/* These two expect every shard's lock. The first is for a pointer that cannot be freed. */
void cl_examine_bad_free(uintptr_t pointer, site_id here);
void cl_examine_all(site_id here);

#endif
