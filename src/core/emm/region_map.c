#include "core/emm/region_map.h"

#include "core/base/libc.h"

region_map cl_region_map;

static void make_spare(span *s)
{
    s->next = cl_region_map.spare;
    cl_region_map.spare = s;
    cl_region_map.spare_count++;
}

/* claim.c admits a call only with enough spare. They can still run out if memory is short and the
 * host also keeps failing half-way, and a map that is wrong would be worse than none. */
static span *take_spare(void)
{
    span *s = cl_region_map.spare;
    if (!s)
        abort();
    cl_region_map.spare = s->next;
    cl_region_map.spare_count--;
    return s;
}

static void discard(span *s)
{
    cl_spans_remove(s);
    make_spare(s);
}

void cl_region_map_donate(void *memory, size_t size)
{
    size_t count = size / sizeof(span);
    cl_region_map.capacity += count;
    while (count)
        make_spare((span *)memory + --count);
}

void cl_region_map_init(address_range arena)
{
    /* Enough to describe a small enclave before any page can be asked for. */
    static span first_records[128];
    cl_spans_init(arena);
    cl_region_map_donate(first_records, sizeof first_records);
}

bool cl_region_map_has_hole(address_range range, rank caller)
{
    uintptr_t covered = range.start;
    for (span *s = span_from(covered); covered < range.end; covered = s->range.end, s = s->next)
        if (s->range.start > covered || !is_visible(s, caller))
            return true;
    return false;
}

bool cl_region_map_would_split(address_range range)
{
    const span *last = span_from(range.end - 1);
    return (last->range.start < range.end && last->range.end > range.end) ||
           span_from(range.start)->range.start < range.start;
}

static span *neighbour(const span *s, direction way)
{
    return way == UPWARD ? s->next : s->previous;
}

bool cl_region_map_take_run(address_range *rest, rank caller, direction way, run *out)
{
    if (rest->start >= rest->end)
        return false;
    span *s = span_from(way == UPWARD ? rest->start : rest->end - 1);
    if (way == DOWNWARD && s->range.start >= rest->end)
        s = s->previous;
    while (ranges_overlap(s->range, *rest) && !is_visible(s, caller))
        s = neighbour(s, way);
    if (!ranges_overlap(s->range, *rest))
        return false;

    address_range whole = s->range;
    out->state = s->state;
    while (way == UPWARD ? whole.end < rest->end : whole.start > rest->start) {
        s = neighbour(s, way);
        if ((s->range.start != whole.end && s->range.end != whole.start) ||
            !same_state(s->state, out->state) || !is_visible(s, caller))
            break;
        whole = (address_range){min_size(whole.start, s->range.start),
                                max_size(whole.end, s->range.end)};
    }
    out->range = range_within(whole, *rest);
    *rest = way == UPWARD ? (address_range){out->range.end, rest->end}
                          : (address_range){rest->start, out->range.start};
    return true;
}

void cl_region_map_add(address_range range, const region *owner, page_state state)
{
    span *s = take_spare();
    s->range = range;
    s->state = state;
    s->region = *owner;
    s->region.serial = ++cl_region_map.regions_made;
    cl_spans_insert(s, span_from(range.start));
    cl_region_map.stale_faults = 0;
}

/* Returns the upper part. */
static span *split(span *lower, uintptr_t at)
{
    span *upper = take_spare();
    upper->range = (address_range){at, lower->range.end};
    upper->state = lower->state;
    upper->region = lower->region;
    lower->range.end = at;
    cl_spans_insert(upper, lower->next);
    return upper;
}

/* The part of `s` that lies in `range`, as a span of its own. */
static span *isolate(span *s, address_range range)
{
    if (s->range.start < range.start)
        s = split(s, range.start);
    if (s->range.end > range.end)
        split(s, range.end);
    return s;
}

static void merge_with_previous(span *s)
{
    span *previous = s->previous;
    if (previous->range.end == s->range.start && previous->region.serial == s->region.serial &&
        same_state(previous->state, s->state)) {
        s->range.start = previous->range.start;
        discard(previous);
    }
}

void cl_region_map_join_reservation(uintptr_t start)
{
    span *s = span_from(start);
    const region *below = &s->previous->region;
    if (s->state.backing == RESERVED && s->previous->range.end == start &&
        below->flags == s->region.flags && !below->handler && !s->region.handler) {
        s->region = *below;
        merge_with_previous(s);
    }
}

void cl_region_map_set(address_range range, page_state state)
{
    if (range.start == range.end)
        return;
    span *s = span_from(range.start);
    for (; s->range.start < range.end; s = s->next) {
        s = isolate(s, range);
        s->state = state;
        merge_with_previous(s);
    }
    merge_with_previous(s);
    cl_region_map.stale_faults = 0;
}

void cl_region_map_erase(address_range range, rank caller)
{
    for (span *s = span_from(range.start), *next; s->range.start < range.end; s = next) {
        next = s->next;
        if (is_visible(s, caller)) {
            s = isolate(s, range);
            next = s->next;
            discard(s);
        }
    }
}
