#include "core/debugmalloc/learning.h"

#include "core/base/memcheck.h"
#include "core/debugmalloc/options.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/shard.h"

/* A cache is worth its misses if there are this many frees for each. */
enum { FREES_PER_MISS = 8 };
/* A spell is long beside the time that filling the cache took, but ends soon if the trail fails. */
enum { FRAMES_PER_MISS = 1024, FRAMES_PER_FAILURE = 512 };

void cl_shard_forget_stacks(shard *s)
{
    cl_stack_cache_clear(&s->stacks);
    s->learning = (learning){.trail = s->learning.trail, .frees_before = s->quarantine.next};
}

/* Under Memcheck, only what the cache finds is found natively. */
static bool wants_trail(const shard *s)
{
    return s->quarantine.next - s->learning.frees_before < s->learning.misses * FREES_PER_MISS &&
           !tracks_writes() && cl_port_metadata_size() / 16 >= sizeof(trail);
}

/* May let go of the lock. */
static void after_filling_up(shard *s)
{
    learning *l = &s->learning;
    size_t spell = wants_trail(s) ? l->misses * FRAMES_PER_MISS : 0;
    cl_shard_forget_stacks(s);
    if (spell && !l->trail) {
        lock_drop(&s->lock);
        trail *fresh = cl_port_metadata(sizeof *fresh, false);
        shard_lock(s);
        l->trail = l->trail ? l->trail : fresh;
    }
    if (spell && l->trail) {
        cl_trail_init(l->trail, option(OPTION_FRAMES));
        l->spell = spell;
    }
}

typedef struct lesson {
    shard *shard;
    frame_record from;
    const stack_miss *miss;
    site_id id;
} lesson;

/* Returns with the shard locked. */
static void learn(void *context)
{
    lesson *l = context;
    shard *s = l->shard;
    raw_stack stack;
    uintptr_t stack_end = cl_stack_capture(l->from, option(OPTION_FRAMES), &stack);
    l->id = cl_site_intern(&stack);
    shard_lock(s);
    if (s->learning.spell) {
        cl_trail_set_stack(s->learning.trail, l->from, stack_end);
        /* Only the cache can remember that a stack has no site. */
        if (l->id == NO_SITE)
            cl_shard_forget_stacks(s);
        return;
    }
    uint32_t generation = s->stacks.generation;
    cl_stack_cache_add(&s->stacks, l->miss, &stack, l->id);
    s->learning.misses++;
    if (s->stacks.generation != generation)
        after_filling_up(s);
}

static inline site_id follow_trail(shard *s, frame_record from)
{
    trail *t = s->learning.trail;
    uint64_t hash = cl_trail_hash(t, from);
    t->frames_walked += hash ? 1 : FRAMES_PER_FAILURE;
    if (unlikely(t->frames_walked > s->learning.spell))
        cl_shard_forget_stacks(s);
    return hash ? cl_site_find(hash) : NO_SITE;
}

site_id cl_shard_learn_site(shard *s, frame_record from, const stack_miss *miss)
{
    site_id known = s->learning.spell ? follow_trail(s, from) : NO_SITE;
    if (known != NO_SITE)
        return known;
    lesson l = {s, from, miss, NO_SITE};
    lock_drop(&s->lock);
    cl_port_call_with_room(learn, &l);
    return l.id;
}
