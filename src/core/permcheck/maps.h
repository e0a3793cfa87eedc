/* Reading and changing the maps. The functions return what the public calls do. */
#ifndef CL_PERMCHECK_MAPS_H
#define CL_PERMCHECK_MAPS_H

#include "core/permcheck/map_table.h"
#include "core/permcheck/summary.h"

static inline unsigned whole_granule_code(int id, unsigned value)
{
    bool is_metadata = id == PC_DECLARED_MAP && value == PC_STATE(PC_METADATA_STATE);
    return value == OPEN ? 0 : is_metadata ? SUMMARY_METADATA : SUMMARY_ASK_MAPS;
}

int cl_map_create(int id);
int cl_map_destroy(int id);
int cl_map_switch(int id, bool is_on);
int cl_map_is_on(int id);
int cl_map_get(int id, uintptr_t address);

/* Each byte becomes `value`, but keeps the bits in `kept`. That must be 0 for more than one byte.
 */
int cl_map_set(const caller *c, int id, uintptr_t address, size_t size, unsigned value,
               unsigned kept);

/* The usual PC_SHADOW macro, with no lock: whole granules in one page that has a leaf, from a known
 * stack, with no other map in force. Returns false if cl_map_set is needed. */
static inline bool declare_quickly(frame_record from, uintptr_t address, size_t size,
                                   unsigned value)
{
    uint32_t l = OPEN;
    stack_miss miss;
    unsigned bits;
    if (unlikely((address | size) % 8 || size - 1 >= PAGE_BYTES - address % PAGE_BYTES ||
                 load_relaxed(&cl_maps.enforced) != 1U << PC_DECLARED_MAP ||
                 !range_holds(cl_summary.window, address, size)))
        return false;
    uintptr_t entry = shadow_entry_at(&cl_maps.maps[PC_DECLARED_MAP].shadow, address, &bits);
    if (unlikely(is_uniform(entry)) ||
        (value != OPEN && unlikely(!find_origin(from, &l, &miss) || value_of((label)l) != value)))
        return false;
    shared_label *granules = &((shadow_leaf *)entry)->granules[address % PAGE_BYTES / 8];
    uint8_t *first = summary_at(address);
    for (size_t i = 0; i < size / 8; i++)
        store_relaxed(&granules[i], (label)l);
    summary_note_each(first, first + size / 8, whole_granule_code(PC_DECLARED_MAP, value));
    summary_mend_before(first);
    return true;
}

int cl_map_name_state(int id, unsigned state, const char *name);
int cl_map_allow_transition(int id, unsigned from, unsigned to);

/* Opens the range in every map. */
void cl_maps_forget(address_range range);

/* Gives up the shadow of pages that nobody is using, unless an allocator has marked them. Otherwise
 * it would grow with every address that a heap has ever used, and not with what the heap holds. */
void cl_maps_shed(address_range pages);

#endif
