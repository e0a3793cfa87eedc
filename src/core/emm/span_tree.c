#include "core/emm/span_tree.h"

#include "core/base/debug_hook.h"

span_tree cl_spans;

/* For debugger/, which may be of a later release than the enclave: a version, the first span, and
 * where a span's fields are. */
FOR_DEBUGGERS const uintptr_t cloister_debug_regions[] = {1,
                                                          (uintptr_t)&cl_spans.lowest,
                                                          offsetof(span, next),
                                                          offsetof(span, range),
                                                          offsetof(span, state),
                                                          offsetof(span, region.flags),
                                                          offsetof(span, region.owner)};

static size_t widest_in(const span *subtree)
{
    return subtree ? subtree->widest_gap : 0;
}

/* Returns whether it changed. */
static bool recount(span *s)
{
    size_t old = s->widest_gap;
    s->widest_gap = max_size(s->gap, max_size(widest_in(s->child[0]), widest_in(s->child[1])));
    return s->widest_gap != old;
}

static void recount_upward(span *s)
{
    while (s && recount(s))
        s = s->parent;
}

static size_t measure_gap(const span *s)
{
    address_range gap = gap_below(s);
    return gap.start < gap.end ? range_size(gap) : 0;
}

/* To be called when the start of `s`, or the end of the span before it, has moved. */
static void refresh_gap(span *s)
{
    size_t gap = measure_gap(s);
    if (gap != s->gap) {
        s->gap = gap;
        recount_upward(s);
    }
}

void cl_spans_init(address_range arena)
{
    cl_spans.arena = arena;
    cl_spans.root = cl_spans.recent = cl_spans.lowest.next = &cl_spans.highest;
    cl_spans.highest.previous = &cl_spans.lowest;
    cl_spans.highest.range = (address_range){UINTPTR_MAX, UINTPTR_MAX};
    refresh_gap(&cl_spans.highest);
}

span *cl_spans_search(uintptr_t address)
{
    span *found = &cl_spans.highest;
    for (span *s = cl_spans.root; s;) {
        bool is_below = s->range.end <= address;
        found = is_below ? found : s;
        if (!is_below && s->range.start <= address)
            break;
        s = s->child[is_below];
    }
    return cl_spans.recent = found;
}

static span **link_to(const span *s)
{
    return s->parent ? &s->parent->child[s->parent->child[1] == s] : &cl_spans.root;
}

static void rotate_up(span *s)
{
    span *parent = s->parent;
    bool side = parent->child[1] == s;
    span *inner = s->child[!side];
    *link_to(parent) = s;
    s->parent = parent->parent;
    s->child[!side] = parent;
    parent->parent = s;
    parent->child[side] = inner;
    if (inner)
        inner->parent = parent;
    s->widest_gap = parent->widest_gap;
    recount(parent);
}

void cl_spans_insert(span *s, span *next)
{
    s->previous = next->previous;
    s->next = next;
    s->previous->next = next->previous = s;

    /* Of two neighbours, one always has no child on the side that faces the other. */
    bool is_under_previous = next->child[0];
    s->parent = is_under_previous ? s->previous : next;
    s->parent->child[is_under_previous] = s;
    s->child[0] = s->child[1] = NULL;
    s->gap = s->widest_gap = 0;
    uint64_t mixed = scramble(++cl_spans.insertions);
    s->priority = (uint32_t)(scramble(mixed ^ mixed >> 32) >> 32);

    refresh_gap(s);
    refresh_gap(next);
    while (s->parent && s->parent->priority < s->priority)
        rotate_up(s);
    cl_spans.recent = s;
}

void cl_spans_remove(span *s)
{
    while (s->child[0] && s->child[1])
        rotate_up(s->child[s->child[1]->priority > s->child[0]->priority]);
    span *only = s->child[!s->child[0]];
    *link_to(s) = only;
    if (only)
        only->parent = s->parent;
    recount_upward(s->parent);

    s->previous->next = s->next;
    s->next->previous = s->previous;
    refresh_gap(s->next);
    cl_spans.recent = s->next;
}

static span *first_gap(span *subtree, size_t size, direction way)
{
    for (span *s = subtree;;) {
        if (widest_in(s->child[!way]) >= size)
            s = s->child[!way];
        else if (s->gap >= size)
            return s;
        else
            s = s->child[way];
    }
}

span *cl_spans_next_gap(span *after, size_t size, direction way)
{
    if (!after)
        return cl_spans.root->widest_gap >= size ? first_gap(cl_spans.root, size, way) : NULL;
    for (span *s = after;;) {
        if (widest_in(s->child[way]) >= size)
            return first_gap(s->child[way], size, way);
        while (s->parent && s->parent->child[way] == s)
            s = s->parent;
        s = s->parent;
        if (!s || s->gap >= size)
            return s;
    }
}
