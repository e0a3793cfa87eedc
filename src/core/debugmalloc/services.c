/* What a program that is annotated for LeakSanitizer asks for, through a Permcheck engine. */
#include "core/debugmalloc/services.h"

#include "core/debugmalloc/heap_walk.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/shard.h"

#include <cloister/debugmalloc.h>

static void ignore_block(const void *inside)
{
    shard *s = shard_enter();
    uintptr_t block = cl_registry_at_or_before((uintptr_t)inside, MAX_CHECKED_SIZE);
    uint64_t facts = block ? facts_of(block) : BLOCK_FREED;
    if (!(facts & BLOCK_FREED) && (uintptr_t)inside - block < max_size(size_in(facts), 1))
        header_of(block)->facts |= BLOCK_IGNORED;
    lock_drop(&s->lock);
}

const heap_services cl_heap_offers = {cloister_debug_malloc_ignore_begin,
                                      cloister_debug_malloc_ignore_end, ignore_block,
                                      cl_list_lost_blocks};
