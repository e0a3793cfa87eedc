#include "core/permcheck/places.h"

#include "core/base/lock.h"

enum { PLACE_BITS = 14, PROBES = 64, CALLERS = 5, MOST_PATHS = 32, NEAR = 64 };

/* A stack is captured at each of the first so many hits in a row, and then only at new addresses.
 */
enum { FLOOD = 1000, FLOOD_STRIDE = 1024 };

/* Returns whether it was there before. When the table is crowded a place is reported again, and
 * the report merges the two. */
static bool find_key(uint64_t key, bool adds)
{
    static _Atomic uint64_t places[1 << PLACE_BITS];
    key = scramble(key) | 1;
    for (size_t i = 0; i < PROBES; i++) {
        _Atomic uint64_t *place = &places[((key >> (64 - PLACE_BITS)) + i) % COUNT_OF(places)];
        uint64_t seen = load_relaxed(place);
        if (!seen && (!adds || atomic_compare_exchange_strong(place, &seen, key)))
            return false;
        if (seen == key)
            return true;
    }
    return false;
}

/* A recursion counts once, however deep it is. A line of Java stands for the instruction. */
static __attribute__((noinline)) uint64_t path_of(const caller *c, uintptr_t *instruction)
{
    raw_stack stack;
    uint64_t path = 0;
    c->thread->ignore_depth++;
    capture_caller(c, DEFAULT_STACK_DEPTH, &stack);
    c->thread->ignore_depth--;
    *instruction = stack.depth && stack.pcs[0] & NAMED_PC ? stack.pcs[0] : caller_pc(c);
    for (size_t i = 0, counted = 0; i < stack.depth && counted <= CALLERS; i++) {
        size_t first = 0;
        while (stack.pcs[first] != stack.pcs[i])
            first++;
        if (first == i)
            path = scramble(path + stack.pcs[i] + counted++);
    }
    return path;
}

static size_t distance(uintptr_t one, uintptr_t other)
{
    return max_size(one, other) - min_size(one, other);
}

bool cl_is_new_place(const caller *c, finding_kind kind, uintptr_t address)
{
    last_hit *last = &c->thread->last_hit;
    uintptr_t site = caller_pc(c) + scramble(c->from ? (uintptr_t)c->from : c->state.sp);
    size_t count = site == last->site ? last->count + 1 : 1;
    if (count > FLOOD && address / FLOOD_STRIDE == last->address / FLOOD_STRIDE)
        return false;
    uintptr_t instruction;
    uint64_t path = path_of(c, &instruction);
    /* A loop that runs off its array goes on into memory of every kind, and is still one bug. */
    bool is_overrun = path == last->path && last->kind == FINDING_OVERFLOW &&
                      distance(address, last->address) <= NEAR && kind == FINDING_USE_AFTER_FREE;
    *last = (last_hit){site, path, address, count, is_overrun ? last->kind : kind};

    /* The keys just above an instruction's count the paths that have led to it. */
    uint64_t place = scramble(scramble(instruction + last->kind * GIB * GIB) + cl_code_generation);
    if (find_key(place + MOST_PATHS, false) || find_key(place + path, true))
        return false;
    for (uint64_t paths = 1; find_key(place + paths, true);)
        paths++;
    return true;
}
