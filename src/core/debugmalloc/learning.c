#include "core/debugmalloc/learning.h"

#include "core/debugmalloc/bulk.h"
#include "core/debugmalloc/one_thread.h"
#include "core/debugmalloc/options.h"
#include "core/debugmalloc/port.h"

/* A cache is worth its misses if there are this many frees for each. */
enum { FREES_PER_MISS = 8 };
/* A spell is long beside the time that filling the cache took, but ends soon if the trail fails. */
enum { FRAMES_PER_MISS = 1024, FRAMES_PER_FAILURE = 512 };

void cl_forget_stacks(learning *l, size_t frees)
{
    cl_stack_cache_clear(&l->cache);
    l->spell = l->misses = 0;
    l->frees_before = frees;
}

static bool can_afford(size_t size)
{
    return cl_port_metadata_size() / 16 >= size;
}

/* Under Memcheck, only what the cache finds is found natively. */
static bool wants_trail(const learning *l, size_t frees)
{
    return frees - l->frees_before < l->misses * FREES_PER_MISS && !tracks_writes() &&
           can_afford(sizeof(trail));
}

/* Lets go of the lock meanwhile. With less memory, the sites are too few to need `recent`. */
static void equip_for_spells(learning *l, spin_lock *lock)
{
    lock_drop(lock);
    trail *fresh = cl_port_metadata(sizeof *fresh, false);
    recent_sites *recent =
        fresh && can_afford(4 * sizeof *recent) ? cl_port_metadata(sizeof *recent, false) : NULL;
    lock_take(lock);
    if (!l->trail) {
        l->trail = fresh;
        l->recent = recent;
    }
}

/* May let go of the lock. */
static void after_filling_up(learning *l, spin_lock *lock, size_t frees)
{
    size_t spell = wants_trail(l, frees) ? l->misses * FRAMES_PER_MISS : 0;
    cl_forget_stacks(l, frees);
    if (spell && !l->trail)
        equip_for_spells(l, lock);
    if (spell && l->trail) {
        cl_trail_init(l->trail, option(OPTION_FRAMES));
        cl_stack_cache_rest(&l->cache);
        l->spell = spell;
    }
}

typedef struct lesson {
    learning *learning;
    spin_lock *lock;
    size_t frees;
    frame_record from;
    const stack_miss *miss;
    site_id id;
} lesson;

/* Returns with the lock taken. */
static void learn_by_walking(void *context)
{
    lesson *given = context;
    learning *l = given->learning;
    raw_stack stack;
    uintptr_t stack_end = cl_stack_capture(given->from, option(OPTION_FRAMES), &stack);
    given->id = cl_site_intern(&stack);
    shared_lock_take(given->lock);
    if (l->spell) {
        cl_trail_set_stack(l->trail, given->from, stack_end);
        /* Only the cache can remember that a stack has no site. */
        if (given->id == NO_SITE)
            cl_forget_stacks(l, given->frees);
        return;
    }
    uint32_t generation = l->cache.generation;
    cl_stack_cache_add(&l->cache, given->miss, &stack, given->id);
    l->misses++;
    if (l->cache.generation != generation)
        after_filling_up(l, given->lock, given->frees);
}

/* Expects the lock, and lets go of it meanwhile. */
static void learn_from_trail(void *context)
{
    lesson *given = context;
    raw_stack stack;
    cl_trail_stack(given->learning->trail, &stack);
    lock_drop(given->lock);
    given->id = cl_site_intern(&stack);
    shared_lock_take(given->lock);
    if (given->id == NO_SITE)
        cl_forget_stacks(given->learning, given->frees);
}

/* Gives the stack's hash, or 0. */
static inline uint64_t follow_trail(learning *l, size_t frees, frame_record from)
{
    uint64_t hash = cl_trail_hash(l->trail, from);
    l->trail->frames_walked += hash ? 1 : FRAMES_PER_FAILURE;
    if (unlikely(l->trail->frames_walked > l->spell))
        cl_forget_stacks(l, frees);
    return hash;
}

site_id cl_learn_site(learning *l, spin_lock *lock, size_t frees, frame_record from,
                      const stack_miss *miss)
{
    uint64_t hash = l->spell ? follow_trail(l, frees, from) : 0;
    site_id known = !hash       ? NO_SITE
                    : l->recent ? cl_site_recall(l->recent, hash)
                                : cl_site_find(hash);
    if (known != NO_SITE)
        return known;
    lesson given = {l, lock, frees, from, miss, NO_SITE};
    if (!hash)
        lock_drop(lock);
    cl_port_call_with_room(hash ? learn_from_trail : learn_by_walking, &given);
    return given.id;
}
