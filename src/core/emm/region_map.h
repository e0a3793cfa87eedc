/* The region map is the manager's record of every region and the state of its pages. This reads and
 * changes it by address. Spans are split and merged as needed, so no pointer to one survives a
 * change, or a moment without the lock. All of this expects the lock. */
#ifndef CL_EMM_REGION_MAP_H
#define CL_EMM_REGION_MAP_H

#include "core/base/lock.h"
#include "core/emm/span_tree.h"

typedef struct region_map {
    spin_lock lock;
    span *spare; /* a list, through `next` */
    size_t spare_count;
    size_t capacity;
    uint64_t regions_made;
    unsigned stale_faults; /* since the last change */
} region_map;

INTERNAL extern region_map cl_region_map;

/* Neighbouring pages in one state, whichever regions they are in. */
typedef struct run {
    address_range range;
    page_state state;
} run;

#define FOR_EACH_SPAN(s, within) \
    for (span * (s) = span_from((within).start); (s)->range.start < (within).end; (s) = (s)->next)

static inline bool is_visible(const span *s, rank caller)
{
    return s->region.owner <= caller;
}

/* The lock is never held across a call to the runtime, and nothing under it can fault. */
static inline void region_map_lock(void)
{
    for (unsigned attempt = 0; unlikely(!lock_try(&cl_region_map.lock));)
        while (load_relaxed(&cl_region_map.lock.held))
            lock_back_off(attempt++);
}

static inline void region_map_unlock(void)
{
    lock_drop(&cl_region_map.lock);
}

void cl_region_map_init(address_range arena);

/* Turns committed memory into spare records. */
void cl_region_map_donate(void *memory, size_t size);

bool cl_region_map_has_hole(address_range range, rank caller);

/* Whether a change to exactly this range would split a span. */
bool cl_region_map_would_split(address_range range);

/* Takes the next run that `caller` can see off that end of `*rest`. False if there is none. */
bool cl_region_map_take_run(address_range *rest, rank caller, direction way, run *out);

/* `range` is free. The region gets its serial here. */
void cl_region_map_add(address_range range, const region *owner, page_state state);

/* If a reservation begins at `start`, and one like it ends there, they become one span. */
void cl_region_map_join_reservation(uintptr_t start);

/* `range` has no hole, and may be empty. */
void cl_region_map_set(address_range range, page_state state);

void cl_region_map_erase(address_range range, rank caller);

#endif
