#include "core/debugmalloc/release.h"

#include "core/base/libc.h"
#include "core/base/memcheck.h"
#include "core/debugmalloc/damage.h"
#include "core/debugmalloc/mismatch.h"
#include "core/debugmalloc/misuse.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/profile.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/room.h"
#include "core/debugmalloc/tracking.h"
#include "core/debugmalloc/watch.h"

#include <openenclave/advanced/allocator.h>

/* An overflow reaches the allocator's header before ours, and freeing that block could crash the
 * allocator. Asking for its size is safe, and shows the damage. An allocator whose answers make no
 * sense from the start is not asked again. */
static inline bool allocator_header_is_sane(void *base, size_t size)
{
    enum { UNTRIED, TRUSTED, DISTRUSTED };
    static atomic_int standing;
    size_t usable = oe_allocator_malloc_usable_size(base);
    bool is_plausible = usable >= size && usable / 4 <= size + MIB;
    if (unlikely(load_relaxed(&standing) == UNTRIED))
        store_relaxed(&standing, is_plausible ? TRUSTED : DISTRUSTED);
    return is_plausible || load_relaxed(&standing) == DISTRUSTED;
}

/* Gives the allocator a block that is whole. Expects the shard's lock, and lets go of it meanwhile.
 */
static void give_back(shard *s, uintptr_t block, size_t padding, site_id here)
{
    uint64_t facts = facts_of(block);
    size_t offset = offset_for(padding);
    void *base = (void *)(block - offset);
    registry_remove(block);
    if (is_watched())
        cl_watch_released(block, size_in(facts), padding);
    lock_drop(&s->lock);
    if (is_watched() && cl_port_is_borrowed(base)) {
        cl_port_repay(base);
    } else if (likely(allocator_header_is_sane(base, offset + size_in(facts)))) {
        oe_allocator_free(base);
    } else {
        lock_take(&s->lock);
        cl_examine_neighbour(block, facts, here);
        lock_drop(&s->lock);
        cl_misuse_report(false);
    }
    shared_lock_take(&s->lock);
}

static __attribute__((noinline)) void report_freed(shard *s, freed_block entry, site_id here)
{
    cl_examine_freed(&entry, here);
    lock_drop(&s->lock);
    cl_misuse_report(false);
    lock_take(&s->lock);
}

/* Expects the shard's lock, and may let go of it meanwhile. */
static void check_and_give_back(shard *s, freed_block entry, site_id here)
{
    if (!holds_a_block(&entry))
        return;
    if (unlikely(!registry_has(entry.block) || !freed_block_is_whole(&entry)))
        report_freed(s, entry, here);
    else
        give_back(s, entry.block, padding_of_freed(&entry), here);
}

void cl_report_spare(shard *s, uintptr_t block, site_id here)
{
    cl_examine_spare(block, (size_t)(s - cl_shards), here);
    lock_drop(&s->lock);
    cl_misuse_report(false);
    lock_take(&s->lock);
}

static void give_back_spares(shard *s, size_t size, size_t most, site_id here)
{
    for (uintptr_t block; most && (block = spares_take(s->spares, size)); most--) {
        if (spare_is_whole(block, size, (size_t)(s - cl_shards)))
            give_back(s, block, padding_of_spare(facts_of(block)), here);
        else
            cl_report_spare(s, block, here);
    }
}

static void trim_spares(shard *s, site_id here)
{
    s->spares->offered = 0;
    for (size_t size = 0; size <= LARGEST_SPARE; size += SPARE_STEP) {
        spare_stack *stack = spare_stack_for(s->spares, size);
        spares_raise_unneeded(stack);
        give_back_spares(s, size, stack->fewest, here);
        stack->fewest = stack->count;
    }
}

static __attribute__((noinline)) void evict_to_allocator(shard *s, freed_block entry, site_id here)
{
    /* More are likely to follow. */
    prefetch_after(&s->quarantine, s->quarantine.oldest);
    check_and_give_back(s, entry, here);
    if (spares_need_trimming(s->spares))
        trim_spares(s, here);
}

typedef enum destination { TO_SPARES, TO_ALLOCATOR, TO_ALLOCATOR_FOR_WANT_OF_ROOM } destination;

/* Sends the oldest block on. A spare is checked only when it is taken, to read it just once. */
static inline destination evict(shard *s, site_id here)
{
    const freed_block *entry = quarantine_evict(&s->quarantine);
    bool is_fit = may_be_spare(entry);
    if (likely(is_fit && spares_put(s->spares, entry)))
        return TO_SPARES;
    if (is_fit)
        spares_note_refused(s->spares, entry);
    evict_to_allocator(s, *entry, here);
    return is_fit ? TO_ALLOCATOR_FOR_WANT_OF_ROOM : TO_ALLOCATOR;
}

/* A long quarantine would otherwise shuffle the heap a little more at each turn, until no two
 * blocks that are allocated together share a page. */
static __attribute__((noinline)) void evict_batch(shard *s, site_id here)
{
    quarantine *q = &s->quarantine;
    size_t count = 0;
    size_t end = q->oldest + min_size((q->next - q->oldest) / BATCH_SHARE, LARGEST_BATCH);
    for (size_t least = q->bytes - q->bytes / BATCH_SHARE; q->oldest < end && q->bytes > least;) {
        size_t size = size_in(q->ring[q->oldest & q->mask].facts);
        destination went = evict(s, here);
        if (went == TO_ALLOCATOR_FOR_WANT_OF_ROOM)
            break;
        if (went == TO_SPARES) {
            spare_stack_for(s->spares, size)->unsorted++;
            count++;
        }
    }
    cl_spares_end_batch(s->spares, count);
}

static inline void make_room(shard *s, site_id here)
{
    while (quarantine_is_over(&s->quarantine)) {
        if (is_watched() && s->spares->sorter && quarantine_is_long(&s->quarantine))
            evict_batch(s, here);
        else
            evict(s, here);
    }
}

bool cl_release_quarantined(site_id here)
{
    bool any = false;
    for (shard *s = cl_shards; s < cl_shards + SHARDS; s++) {
        lock_take(&s->lock);
        /* Only what is there now: its thread may go on adding for ever. */
        for (size_t end = s->quarantine.next; s->quarantine.oldest < end; any = true)
            check_and_give_back(s, *quarantine_evict(&s->quarantine), here);
        for (size_t size = 0; s->spares && s->spares->bytes && size <= LARGEST_SPARE;
             size += SPARE_STEP) {
            give_back_spares(s, size, spare_stack_for(s->spares, size)->count, here);
            any = true;
        }
        lock_drop(&s->lock);
    }
    return any;
}

size_t cl_quarantined_bytes(void)
{
    size_t total = 0;
    for (shard *s = cl_shards; s < cl_shards + SHARDS; s++) {
        if (cl_lock_unless_abandoned(&s->lock)) {
            total += s->quarantine.bytes + (s->spares ? s->spares->bytes : 0);
            lock_drop(&s->lock);
        }
    }
    return total;
}

/* Expects the shard's lock, and drops it. */
static __attribute__((noinline)) void report_bad_free(shard *s, uintptr_t pointer, site_id here)
{
    lock_drop(&s->lock);
    cl_world_stop();
    cl_examine_bad_free(pointer, here);
    cl_world_resume();
    cl_misuse_report(false);
}

void cl_report_unusable(shard *s, uintptr_t pointer, site_id here)
{
    bool is_ours = registry_has(pointer);
    if (is_ours)
        cl_examine_live(pointer, here, NO_SITE);
    if (!is_ours || facts_of(pointer) & BLOCK_FREED) {
        report_bad_free(s, pointer, here);
        return;
    }
    lock_drop(&s->lock);
    cl_misuse_report(false);
}

static void release_damaged(shard *s, uintptr_t block, site_id here)
{
    cl_examine_live(block, here, here);
    uint64_t facts = atomic_fetch_or(&header_of(block)->facts, BLOCK_FREED);
    if (facts & BLOCK_FREED) {
        report_bad_free(s, block, here);
        return;
    }
    header_of(block)->guard = here;
    watch_freed(block, size_in(facts));
    tracking_note_free(facts);
    profile_note_free(facts);
    lock_drop(&s->lock);
    cl_misuse_report(false);
}

/* A block that is freed the wrong way is freed all the same, so that it is not a leak as well. */
/* NOLINTNEXTLINE(misc-no-recursion): it then passes every check */
static __attribute__((noinline)) void release_suspect(shard *s, uintptr_t pointer, site_id here,
                                                      free_claim claim)
{
    uintptr_t mismatched = cl_examine_claim(pointer, claim, here);
    if (mismatched) {
        cl_release_locked(s, mismatched, here, CLAIM_OF_FREE);
        cl_misuse_report(false);
    } else if (registry_has(pointer)) {
        release_damaged(s, pointer, here);
    } else {
        report_bad_free(s, pointer, here);
    }
}

static __attribute__((noinline)) void note_watched(shard *s, uintptr_t block, size_t size,
                                                   size_t padding)
{
    enum { FREES_BETWEEN_FITS = 32 };
    cl_room_give(size, padding);
    if (!quarantine_is_long(&s->quarantine) || s->quarantine.next % FREES_BETWEEN_FITS == 0)
        cl_shard_fit_quarantine(s);
    if (size <= MAX_QUARANTINED_SIZE)
        watch_freed(block, size);
}

static __attribute__((noinline, cold)) void release_large(shard *s, uintptr_t block, uint64_t facts,
                                                          uint32_t guard, size_t padding)
{
    site_id here = freed_site_in(guard);
    if (tracks_writes()) /* it may not be filled whole */
        CLOISTER_WRITTEN(block, size_in(facts));
    if (size_in(facts) > MAX_QUARANTINED_SIZE) {
        quarantine_add(&s->quarantine,
                       (freed_block){.block = block, .facts = facts, .guard = here});
        make_room(s, here);
        give_back(s, block, padding, here);
    } else {
        cl_sparse_fill(block, size_in(facts));
        quarantine_hold(&s->quarantine, block, facts, guard, padding);
    }
}

static inline __attribute__((always_inline)) void release_locked(shard *s, uintptr_t block,
                                                                 site_id here, free_claim claim)
{
    uint64_t facts = likely(registry_has(block)) ? facts_of(block) : BLOCK_FREED;
    if (unlikely(!may_be_freed(block, facts, claim))) {
        release_suspect(s, block, here, claim);
        return;
    }
    uint32_t guard = mark_freed(block, facts, here, (size_t)(s - cl_shards));
    tracking_note_free(facts);
    profile_note_free(facts);

    size_t padding = padding_in(block, facts);
    if (is_watched())
        note_watched(s, block, size_in(facts), padding);
    if (unlikely(size_in(facts) >= SPARSE_BLOCK)) {
        release_large(s, block, facts, guard, padding);
    } else {
        fill_block(block, size_in(facts), FREED_BYTE);
        quarantine_hold(&s->quarantine, block, facts, guard, padding);
    }
    make_room(s, here);
    lock_drop(&s->lock);
}

void cl_remember_moved(uintptr_t block, uint64_t facts, site_id here)
{
    shard *s = shard_enter();
    quarantine_add(&s->quarantine, (freed_block){.block = block, .facts = facts, .guard = here});
    make_room(s, here);
    lock_drop(&s->lock);
}

void cl_release_locked(shard *s, uintptr_t block, site_id here, free_claim claim)
{
    release_locked(s, block, here, claim);
}

void cl_make_room(shard *s, site_id here)
{
    make_room(s, here);
}

void cl_release(uintptr_t block, frame_record from)
{
    shard *s = shard_enter();
    release_locked(s, block, shard_find_site(s, from), CLAIM_OF_FREE);
}

void cl_release_claimed(uintptr_t block, frame_record from, free_claim claim)
{
    shard *s = shard_enter();
    release_locked(s, block, shard_find_site(s, from), claim);
}
