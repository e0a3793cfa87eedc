/* Blocks that are not to count as leaks, and the rest of what LeakSanitizer's annotations need. */
#include "core/debugmalloc/services.h"

#include "core/debugmalloc/heap_walk.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/shard.h"
#include "core/debugmalloc/watch.h"

#include <cloister/debugmalloc.h>

void cloister_debug_malloc_ignore_begin(void)
{
    cl_checker_thread.ignoring++;
}

void cloister_debug_malloc_ignore_end(void)
{
    cl_checker_thread.ignoring -= cl_checker_thread.ignoring != 0;
}

static void ignore_block(const void *inside)
{
    shard *s = shard_enter();
    uintptr_t block = cl_registry_at_or_before((uintptr_t)inside, MAX_CHECKED_SIZE);
    uint64_t facts = block ? facts_of(block) : BLOCK_FREED;
    if (!(facts & BLOCK_FREED) && (uintptr_t)inside - block < max_size(size_in(facts), 1))
        header_of(block)->facts |= BLOCK_IGNORED;
    lock_drop(&s->lock);
}

void cl_offer_services(void)
{
    static const heap_services services = {cloister_debug_malloc_ignore_begin,
                                           cloister_debug_malloc_ignore_end, ignore_block,
                                           cl_list_lost_blocks};
    watch(WATCH_SERVICES, (uintptr_t)&services, 0);
}
