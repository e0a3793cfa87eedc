#include "core/heap/policy.h"

#define LEAST_DISCARDED (64 * KIB)
#define TOLERATED_WASTE (4 * MIB)

heap_policy cl_policy;

/* Parked blocks are merged each time the touched part of the heap has grown by a thirty-second.
 * A program in a steady state therefore never pays for merging, and one that moves on to other
 * sizes strands little. */
static void raise_ceiling(void)
{
    size_t touched = touched_bytes();
    size_t span = (size_t)(cl_arena.end - (char *)cl_arena.first);
    cl_policy.ceiling = (char *)cl_arena.first + min_size(touched + touched / 32 + 128 * KIB, span);
}

void cl_policy_init(void)
{
    cl_policy =
        (heap_policy){.least_fall = min_size(max_size(cl_arena.size / 64, 256 * KIB), 16 * MIB)};
    raise_ceiling();
}

static chunk *take_after_dissolving(size_t size, size_t alignment, const char *ceiling)
{
    cl_dissolve_idle_caches();
    cl_dissolve_own_cache();
    return take_below(size, alignment, ceiling);
}

static chunk *take_after_extending(size_t size, size_t alignment)
{
    return cl_arena_extend_aligned(size, alignment) ? take_below(size, alignment, cl_arena.end)
                                                    : NULL;
}

/* A few cached blocks can keep a large free stretch in pieces, and stocking a cache again costs
 * less than a megabyte of fresh pages does. If the pieces are still too small, their pages are
 * traded for the fresh ones. */
chunk *cl_policy_take_from_touched(size_t size, size_t alignment)
{
    chunk *c = take_below(size, alignment, cl_arena.untouched);
    if (!c && cl_central.bytes + load_relaxed(&cl_relay.guessed_bytes) >= size) {
        cl_central_drain();
        c = take_below(size, alignment, cl_arena.untouched);
    }
    if (c || size <= MAX_CLASS_REQUEST || touched_bytes() - bytes_with_threads() < size / 4)
        return c;
    cl_central_drain();
    c = take_after_dissolving(size, alignment, cl_arena.untouched);
    size_t least_fall = cl_policy.is_fall_chosen || cl_policy.has_cycled ? tolerated_fall() : MIB;
    if (!c && cl_arena.grows && cl_policy.most_since_discard >= cl_arena.used + least_fall) {
        cl_arena_discard_holes(LEAST_DISCARDED);
        cl_policy.most_since_discard = cl_arena.used;
    }
    return c;
}

static size_t tolerated_extent(void)
{
    return 2 * cl_policy.most_live + TOLERATED_WASTE;
}

static void relax_if_compact(void)
{
    if (touched_bytes() < tolerated_extent() - cl_policy.most_live / 4)
        cl_caches_relax();
}

/* Cached blocks take room, and lie scattered through what is free. A fixed heap is paid for anyway,
 * but one that grows should do so for the program, and not for its caches. */
static void ration_caches(size_t wanted)
{
    cl_policy.most_live = max_size(cl_policy.most_live, live_bytes() + wanted);
    if (touched_bytes() > tolerated_extent())
        cl_caches_tighten();
    relax_if_compact();
}

chunk *cl_policy_take_after_merging(size_t size, size_t alignment)
{
    if (size > cl_arena.size)
        return NULL;
    /* A parcel's blocks often lie side by side, and the rest of the relay may be wanted soon. */
    chunk *c = NULL;
    while (!c && cl_relay_merge_one())
        c = take_below(size, alignment, growth_ceiling());
    if (c)
        return c;
    cl_central_drain();
    c = cl_policy_take_from_touched(size, alignment);
    if (!c && cl_arena.grows)
        ration_caches(size);
    if (!c)
        c = take_below(size, alignment, cl_arena.end);
    if (!c)
        c = take_after_extending(size, alignment);
    if (!c)
        c = take_after_dissolving(size, alignment, cl_arena.end);
    if (!c) /* cached blocks may have held `top` up */
        c = take_after_extending(size, alignment);
    raise_ceiling();
    return c;
}

static void discard(size_t least, size_t kept)
{
    cl_central_drain();
    cl_arena_discard_holes(least);
    cl_arena_discard_top(least, kept);
    cl_policy.most_since_discard = cl_arena.used;
    cl_policy.used_after_discard = cl_arena.used + 1;
    cl_policy.growths_since_discard = 0;
    relax_if_compact();
    raise_ceiling();
}

/* A program that takes and frees the same few large buffers would pay for fresh pages each time,
 * so after one such cycle it is left to keep them. So is one whose use never falls below a third.
 */
void cl_policy_discard(void)
{
    enum { FEW_CALLS = 100 };
    size_t fall = cl_policy.most_since_discard - cl_arena.used;
    bool came_back = cl_policy.used_after_discard &&
                     cl_policy.most_since_discard >= cl_policy.used_after_discard + fall / 2;
    bool has_large_blocks =
        cl_policy.growths_since_discard < max_size(FEW_CALLS, fall / (128 * KIB));
    if (came_back && has_large_blocks && !cl_policy.is_fall_chosen &&
        fall < max_size(largest_kept_cycle(), 2 * cl_arena.used)) {
        cl_policy.least_fall = max_size(cl_policy.least_fall, fall + fall / 2);
        cl_policy.has_cycled = true;
        if (fall < tolerated_fall())
            return;
    }
    discard(LEAST_DISCARDED, cl_policy.kept_at_top);
}

void cl_policy_trim(size_t kept)
{
    cl_dissolve_idle_caches();
    cl_dissolve_own_cache();
    discard(PAGE_BYTES, kept);
}

void cl_policy_choose_fall(size_t least_fall)
{
    cl_policy.least_fall = min_size(max_size(least_fall, LEAST_DISCARDED), MAX_CHUNK);
    cl_policy.is_fall_chosen = true;
}
