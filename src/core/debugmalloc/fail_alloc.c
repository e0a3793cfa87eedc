#include "core/debugmalloc/fail_alloc.h"

#include "core/debugmalloc/port.h"
#include "core/debugmalloc/shard.h"
#include "core/finding/port.h"

/* The same in every run, wherever the modules are loaded and in whatever order. */
static uint64_t key_of(const call_stack *stack)
{
    uint64_t key = 0;
    for (size_t i = 0; i < stack->depth; i++)
        key = scramble(key ^ key >> 32 ^ frame_offset(stack->frames[i]));
    return key >> 1 | 1;
}

typedef struct candidate {
    size_t size;
    site_id id;
    bool is_new;
    bool fails;
} candidate;

static void consider(void *context)
{
    candidate *c = context;
    finding f = {.type = RECORD_SITE, .bytes = c->size};
    cl_site_stack(c->id, &f.stacks[STACK_HERE]);
    f.count = key_of(&f.stacks[STACK_HERE]);
    if (c->is_new && option(OPTION_LIST_SITES))
        cl_port_emit(&f);
    static atomic_bool site_has_failed;
    if (!c->fails &&
        (f.count != option(OPTION_FAIL_SITE) || atomic_exchange(&site_has_failed, true)))
        return;
    c->fails = true;
    f.type = RECORD_INJECTED;
    f.count = 1;
    cl_port_emit(&f);
}

__attribute__((weak)) bool cl_port_has_program_begun(void)
{
    return true;
}

bool cl_is_chosen_to_fail(site_id id, size_t size)
{
    static _Atomic uint64_t requests;
    if (cl_checker_thread.ignoring || !size || !cl_port_has_program_begun())
        return false;
    bool is_nth = option(OPTION_FAIL_ALLOC) && ++requests == option(OPTION_FAIL_ALLOC);
    bool is_new = !atomic_exchange(&cl_site_by_id(id)->has_allocated, true);
    candidate c = {size, id, is_new, is_nth};
    if (is_new || is_nth)
        cl_port_call_with_room(consider, &c);
    return c.fails;
}
