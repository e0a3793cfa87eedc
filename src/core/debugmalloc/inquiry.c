#include "core/debugmalloc/inquiry.h"

#include "core/debugmalloc/damage.h"
#include "core/debugmalloc/misuse.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/release.h"
#include "core/debugmalloc/watch.h"

static block_health health_of(uintptr_t block)
{
    uint64_t facts = registry_has(block) ? facts_of(block) : 0;
    if (!registry_has(block) || (is_sealed(block, facts) && facts & BLOCK_FREED))
        return IS_FREED;
    if (!is_sealed(block, facts) || size_is_lost(facts) || !has_sane_offset(block, facts) ||
        guard_damage(block))
        return HAS_BAD_START;
    return *tail_of(block, facts) == TAIL_PATTERN ? IS_WHOLE : HAS_BAD_END;
}

static block_health health_of_all(void)
{
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        block_health health = health_of(block);
        if (health > IS_FREED)
            return health;
    }
    return IS_WHOLE;
}

block_health cl_probe_block(const void *pointer)
{
    watch_enter();
    site_id here = current_site(__builtin_frame_address(0));
    cl_world_stop();
    block_health health = pointer ? health_of((uintptr_t)pointer) : health_of_all();
    if (!pointer)
        cl_examine_all(here);
    else if (health > IS_FREED)
        cl_examine_live((uintptr_t)pointer, here, NO_SITE);
    cl_world_resume();
    cl_misuse_report(false);
    watch_leave();
    return health;
}

static void visit_shard(shard *s, void (*visit)(void *base, void *context), void *context)
{
    for (size_t i = s->quarantine.oldest; i != s->quarantine.next; i++) {
        const freed_block *entry = &s->quarantine.ring[i & s->quarantine.mask];
        if (holds_a_block(entry) && registry_has(entry->block))
            visit((void *)(entry->block - offset_for(padding_of_freed(entry))), context);
    }
    for (size_t size = 0; s->spares && size <= LARGEST_SPARE; size += SPARE_STEP) {
        const spare_stack *stack = spare_stack_for(s->spares, size);
        for (size_t i = 0; i < stack->count; i++)
            visit(header_of(stack->blocks[i]), context);
    }
}

void cl_visit_held_blocks(void (*visit)(void *base, void *context), void *context)
{
    watch_enter();
    for (shard *s = cl_shards; s < cl_shards + SHARDS; s++) {
        if (cl_lock_unless_abandoned(&s->lock)) {
            visit_shard(s, visit, context);
            lock_drop(&s->lock);
        }
    }
    watch_leave();
}

void cl_release_held_blocks(void)
{
    watch_enter();
    cl_release_quarantined(current_site(__builtin_frame_address(0)));
    watch_leave();
}
