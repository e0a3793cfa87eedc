/* Spans in address order: a treap for finding them and the gaps between them in logarithmic time,
 * threaded with a list for walking them. Two empty spans stand at the ends of the address space, so
 * every other has both neighbours. All of this expects the region map's lock. */
#ifndef CL_EMM_SPAN_TREE_H
#define CL_EMM_SPAN_TREE_H

#include "core/emm/span.h"

typedef enum direction { DOWNWARD, UPWARD } direction;

typedef struct span_tree {
    span *root;
    span *recent;        /* a call looks up the same place several times */
    address_range arena; /* only gaps in here count */
    uint64_t insertions;
    span lowest; /* in the list only */
    span highest;
} span_tree;

INTERNAL extern span_tree cl_spans;

void cl_spans_init(address_range arena);
span *cl_spans_search(uintptr_t address);

/* The span that holds `address`, or else the first above it, which may be `highest`. */
static inline span *span_from(uintptr_t address)
{
    span *s = cl_spans.recent;
    return address < s->range.end && address >= s->previous->range.end ? s
                                                                       : cl_spans_search(address);
}

void cl_spans_insert(span *s, span *next);
void cl_spans_remove(span *s);

/* The next span in that direction with a gap of at least `size` below it, or NULL. With no `after`,
 * the first. */
span *cl_spans_next_gap(span *after, size_t size, direction way);

static inline address_range gap_below(const span *s)
{
    return range_within((address_range){s->previous->range.end, s->range.start}, cl_spans.arena);
}

#endif
