#include "core/debugmalloc/watch.h"

#include "core/debugmalloc/block.h"
#include "core/debugmalloc/registry.h"

_Atomic watch_state cl_watch_state;
atomic_bool cl_has_seen_bad_write;

/* The binary engine calls this from outside the program, so it uses no lock and no thread-local. */
uintptr_t cl_explain_block(uintptr_t address, bool writes, finding *f)
{
    uintptr_t block = cl_registry_at_or_before(address + WATCHED_BEFORE, MAX_CHECKED_SIZE);
    if (!block)
        return 0;
    uint64_t facts = facts_of(block);
    bool is_freed = facts & BLOCK_FREED;
    if (writes) {
        header_of(block)->facts |= BLOCK_DAMAGED;
        cl_has_seen_bad_write = true;
    }
    if (f) {
        f->kind = is_freed          ? FINDING_USE_AFTER_FREE
                  : address < block ? FINDING_UNDERFLOW
                                    : FINDING_OVERFLOW;
        f->bytes = size_in(facts);
        cl_site_stack(site_in(facts), &f->stacks[STACK_ALLOCATED]);
        cl_site_stack(is_freed ? freed_site_in(header_of(block)->guard) : NO_SITE,
                      &f->stacks[STACK_FREED]);
    }
    return block;
}

void cl_watch_request(long request, uintptr_t block, size_t size)
{
    if (unlikely(load_relaxed(&cl_watch_state) == WATCH_UNDECIDED))
        cl_watch_state =
            pc_request(0, WATCH_HEAP, (long)cl_explain_block, 0, 0, 0) ? WATCHED : UNWATCHED;
    if (load_relaxed(&cl_watch_state) == WATCHED)
        pc_request(0, request, (long)block, (long)size, 0, 0);
}
