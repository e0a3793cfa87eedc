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

int cl_map_name_state(int id, unsigned state, const char *name);
int cl_map_allow_transition(int id, unsigned from, unsigned to);

/* Opens the range in every map. */
void cl_maps_forget(address_range range);

/* Gives up the shadow of pages that nobody is using, unless an allocator has marked them. Otherwise
 * it would grow with every address that a heap has ever used, and not with what the heap holds. */
void cl_maps_shed(address_range pages);

#endif
