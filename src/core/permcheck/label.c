#include "core/permcheck/label.h"

#include "core/base/libc.h"
#include "core/finding/stack_cache.h"
#include "core/permcheck/port.h"

/* A manager marks memory far more often than a program allocates, so few frames are kept. */
enum { ORIGIN_DEPTH = 6, BUCKETS = 1024, PER_PAGE = 256 };
enum { CACHE_BYTES = 64 * 1024, MOST_CACHES = 64 };

typedef struct origin {
    uint64_t hash; /* of the frames alone */
    frame frames[ORIGIN_DEPTH];
    label next;
    uint8_t depth;
} origin;

uint8_t cl_label_values[LABELS];

static origin *pages[LABELS / PER_PAGE + 1];
static label buckets[BUCKETS];
static size_t count = 256;

_Atomic(origin_cache *) cl_origin_cache;

static origin *origin_of(label l)
{
    return &pages[l / PER_PAGE][l % PER_PAGE];
}

static label intern(const origin *wanted, unsigned value)
{
    label *bucket = &buckets[(wanted->hash >> 32) % BUCKETS];
    for (label l = *bucket; l; l = origin_of(l)->next)
        if (origin_of(l)->hash == wanted->hash && cl_label_values[l] == value)
            return l;
    origin **page = &pages[count / PER_PAGE];
    if (count == LABELS || (!*page && !(*page = cl_port_metadata(PER_PAGE * sizeof **page, false))))
        return (label)value;
    label l = (label)count++;
    *origin_of(l) = *wanted;
    origin_of(l)->next = *bucket;
    cl_label_values[l] = (uint8_t)value;
    return *bucket = l;
}

/* A cache is replaced and never cleared, since it is read without the lock. Once the last has
 * filled up or has outlived its code, each mark walks its stack. */
static void remember(const stack_miss *miss, const raw_stack *raw, label l)
{
    static size_t made;
    origin_cache *current = load_relaxed(&cl_origin_cache);
    if (current && current->code_generation == cl_code_generation &&
        !stack_cache_is_nearly_full(&current->cache)) {
        cl_stack_cache_add(&current->cache, miss, raw, l);
    } else if (made < MOST_CACHES &&
               (current = cl_port_metadata(sizeof *current + CACHE_BYTES, false))) {
        made++;
        cl_stack_cache_init(&current->cache, current + 1, CACHE_BYTES);
        current->code_generation = cl_code_generation;
        store_release(&cl_origin_cache, current);
    }
}

static __attribute__((noinline)) label learn(const caller *c, unsigned value,
                                             const stack_miss *miss)
{
    raw_stack raw;
    call_stack stack;
    capture_caller(c, ORIGIN_DEPTH, &raw);
    cl_stack_locate(&raw, &stack);
    origin wanted = {.depth = (uint8_t)stack.depth};
    for (size_t i = 0; i < stack.depth; i++)
        wanted.hash =
            scramble(wanted.hash ^ wanted.hash >> 32 ^ (wanted.frames[i] = stack.frames[i]));
    label l = intern(&wanted, value);
    if (c->from)
        remember(miss, &raw, l);
    return l;
}

label cl_label_for(const caller *c, unsigned value)
{
    uint32_t found;
    stack_miss miss = {0};
    if (value == OPEN)
        return OPEN;
    if (!c->from || !find_origin(c->from, &found, &miss))
        return learn(c, value, &miss);
    if (likely(value_of((label)found) == value))
        return (label)found;
    return found < 256 ? (label)value : intern(origin_of((label)found), value);
}

void cl_label_stack(label l, call_stack *stack)
{
    stack->depth = l < 256 ? 0 : origin_of(l)->depth;
    if (stack->depth)
        memcpy(stack->frames, origin_of(l)->frames, stack->depth * sizeof(frame));
}
