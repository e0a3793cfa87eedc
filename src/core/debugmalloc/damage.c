#include "core/debugmalloc/damage.h"

#include "core/debugmalloc/misuse.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/shard.h"

/* How far back the start of a block is looked for. */
#define NEIGHBOUR_REACH (256 * MIB)

static void note(misuse_type type, uint64_t facts, site_id here, site_id freed, ptrdiff_t offset)
{
    cl_misuse_note(&(misuse){.type = type,
                             .sites = {here, site_in(facts), freed},
                             .size = size_in(facts),
                             .offset = offset});
}

/* Returns whether the block was not marked before. */
static bool mark_damaged(uintptr_t block)
{
    return !(atomic_fetch_or(&header_of(block)->facts, BLOCK_DAMAGED) & BLOCK_DAMAGED);
}

static ptrdiff_t first_bad_tail_byte(uintptr_t block, uint64_t facts)
{
    return (ptrdiff_t)(size_in(facts) + lowest_bit(*tail_of(block, facts) ^ TAIL_PATTERN) / 8);
}

/* A block that was damaged already when it was freed keeps its contents. */
static bool is_filled(uintptr_t block, uint64_t facts)
{
    return facts & BLOCK_FREED &&
           (!(facts & BLOCK_DAMAGED) || (uint8_t)*tail_of(block, facts) == FREED_BYTE);
}

/* A long overflow tramples the blocks that follow. If one explains the damage in front of `block`,
 * this reports that instead. */
static bool blame_overflow_below(uintptr_t block, site_id here)
{
    while ((block = cl_registry_at_or_before(block - 1, NEIGHBOUR_REACH))) {
        uint64_t facts = facts_of(block);
        if (!is_sealed(block, facts) || size_is_lost(facts))
            continue; /* trampled too */
        uint64_t changed =
            *tail_of(block, facts) ^ (is_filled(block, facts) ? FREED_WORD : TAIL_PATTERN);
        if (!(changed & 0xff) || !(changed >> 56))
            return false;
        if (mark_damaged(block)) {
            bool is_freed = facts & BLOCK_FREED;
            note(is_freed ? WROTE_AFTER_FREE : WROTE_AFTER_END, facts, here,
                 is_freed ? freed_site_in(header_of(block)->guard) : NO_SITE,
                 (ptrdiff_t)size_in(facts));
        }
        return true;
    }
    return false;
}

/* The size is lost. The site may have survived, and cannot lead to a wild read if it has not. */
static void replace_header(uintptr_t block, uint64_t flags)
{
    write_header(block, (uint64_t)site_in(facts_of(block)) << SIZE_BITS | SIZE_LOST_FLAGS | flags,
                 0);
}

void cl_examine_live(uintptr_t block, site_id here, site_id freed_at)
{
    uint64_t facts = facts_of(block);
    if (!is_sealed(block, facts)) {
        replace_header(block, 0);
        if (!blame_overflow_below(block, here))
            note(HEADER_DESTROYED, facts_of(block), here, freed_at, 0);
        return;
    }
    /* The guard also changes if another thread is freeing the block, but after the facts do. */
    uint32_t changed = guard_damage(block);
    if (ends_are_whole(block, facts, origin_of(block)) || header_of(block)->facts & BLOCK_FREED ||
        !mark_damaged(block))
        return;
    if (changed)
        note(WROTE_BEFORE_START, facts, here, freed_at, (ptrdiff_t)(highest_bit(changed) / 8) - 4);
    if (*tail_of(block, facts) != TAIL_PATTERN)
        note(WROTE_AFTER_END, facts, here, freed_at, first_bad_tail_byte(block, facts));
    else if (!changed && !blame_overflow_below(block, here))
        note(HEADER_DESTROYED, facts, here, freed_at, 0);
}

/* Two threads that free one block at the same instant both get through, and both queue it. The
 * guard then names the later of the two, and the other's entry is void. */
static bool was_freed_elsewhere(const freed_block *entry)
{
    uint32_t guard = header_of(entry->block)->guard;
    size_t index = guard >> SITE_BITS;
    if (guard == entry->guard || index >= SHARDS || index == entry->guard >> SITE_BITS)
        return false;
    return facts_of(entry->block) == entry->facts && freed_site_in(guard) < cl_site_count();
}

void cl_examine_freed(freed_block *entry, site_id here)
{
    uintptr_t block = entry->block;
    if (!holds_a_block(entry))
        return;
    bool is_registered = registry_has(block);
    if (is_registered && freed_block_is_whole(entry))
        return;
    if (!is_registered || was_freed_elsewhere(entry)) {
        site_id other = is_registered ? freed_site_in(header_of(block)->guard) : NO_SITE;
        note(FREED_TWICE, entry->facts, freed_site_in(entry->guard), other, 0);
        entry->seal = 0;
        return;
    }
    if (!is_sealed(block, facts_of(block))) {
        replace_header(block, BLOCK_FREED);
        if (blame_overflow_below(block, here))
            return;
    } else if (!mark_damaged(block)) {
        return;
    }
    note(WROTE_AFTER_FREE, entry->facts, here, freed_site_in(entry->guard),
         cl_first_written_byte(block, size_in(entry->facts)));
}

/* Only its header says what a spare was. */
void cl_examine_spare(uintptr_t block, size_t shard_index, site_id here)
{
    uint64_t facts = facts_of(block);
    uint32_t guard = header_of(block)->guard;
    if (!registry_has(block) || (is_sealed(block, facts) && !(facts & BLOCK_FREED))) {
        note(FREED_TWICE, facts, here, NO_SITE, 0); /* two threads queued it, and the other won */
        return;
    }
    guard = freed_site_in(guard) | (uint32_t)shard_index << SITE_BITS;
    if (!is_sealed(block, facts))
        facts &= ~MAX_CHECKED_SIZE;
    cl_examine_freed(
        &(freed_block){block, facts & ~BLOCK_DAMAGED, seal_for(block, facts), guard, 0}, here);
}

void cl_examine_neighbour(uintptr_t block, uint64_t facts, site_id here)
{
    if (!blame_overflow_below(block, here))
        note(HEADER_DESTROYED, facts, here, NO_SITE, 0);
}

static const freed_block *remembered_free(uintptr_t block)
{
    for (const shard *s = cl_shards; s < cl_shards + SHARDS; s++) {
        const quarantine *q = &s->quarantine;
        for (size_t age = 1; q->ring && age <= q->mask + 1; age++)
            if (q->ring[(q->next - age) & q->mask].block == block)
                return &q->ring[(q->next - age) & q->mask];
    }
    return NULL;
}

void cl_examine_bad_free(uintptr_t pointer, site_id here)
{
    uintptr_t block = cl_registry_at_or_before(pointer, NEIGHBOUR_REACH);
    uint64_t facts = block ? facts_of(block) : 0;
    bool is_inside = block && is_sealed(block, facts) && pointer - block <= size_in(facts);
    site_id freed_at =
        is_inside && facts & BLOCK_FREED ? freed_site_in(header_of(block)->guard) : NO_SITE;
    const freed_block *earlier = pointer != block ? remembered_free(pointer) : NULL;

    if (pointer == block) {
        note(FREED_TWICE, facts, here, freed_at, 0);
    } else if (earlier) {
        note(FREED_TWICE, earlier->facts, here, freed_site_in(earlier->guard), 0);
    } else if (is_inside) {
        /* The program meant to free it, so to call it a leak would report one bug twice. */
        if (!(facts & BLOCK_FREED))
            header_of(block)->facts |= BLOCK_IGNORED;
        note(FREED_INTERIOR, facts, here, freed_at, (ptrdiff_t)(pointer - block));
    } else {
        note(FREED_FOREIGN, 0, here, NO_SITE, 0);
    }
}

static void examine_shard(const shard *s, site_id here)
{
    size_t index = (size_t)(s - cl_shards);
    for (size_t i = s->quarantine.oldest; i != s->quarantine.next; i++) {
        prefetch_after(&s->quarantine, i);
        cl_examine_freed(&s->quarantine.ring[i & s->quarantine.mask], here);
    }
    for (size_t size = 0; s->spares && size <= LARGEST_SPARE; size += SPARE_STEP) {
        const spare_stack *stack = spare_stack_for(s->spares, size);
        for (size_t i = 0; i < stack->count; i++)
            if (!spare_is_whole(stack->blocks[i], size, index))
                cl_examine_spare(stack->blocks[i], index, here);
    }
}

void cl_examine_all(site_id here)
{
    for (const shard *s = cl_shards; s < cl_shards + SHARDS; s++)
        if (!(cl_abandoned_shards >> (s - cl_shards) & 1))
            examine_shard(s, here);
    for (uintptr_t block = 0; (block = cl_registry_after(block));)
        if (!cl_abandoned_shards || is_sealed(block, facts_of(block)))
            cl_examine_live(block, here, NO_SITE);
}
