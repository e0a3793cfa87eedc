/* The user's sixteen maps, and the one behind the PC_SHADOW macros. The functions return what the
 * public calls do. */
#ifndef CL_PERMCHECK_MAPS_H
#define CL_PERMCHECK_MAPS_H

#include "permcheck/shadow.h"

enum { MAPS = PC_DECLARED_MAP + 1, STATES = 64, STATE_NAME = 24 };

typedef struct map_rules {
    uint64_t successors[STATES];
    char names[STATES][STATE_NAME];
} map_rules;

typedef struct permission_map {
    shadow shadow;
    map_rules *rules; /* NULL until it has a name or a transition */
    bool has_transitions;
} permission_map;

typedef struct map_table {
    spin_lock lock;
    atomic_uint existing; /* a bit for each */
    atomic_uint enforced; /* those that are on, and have ever been changed */
    unsigned switched_on;
    permission_map maps[MAPS];
} map_table;

INTERNAL extern map_table cl_maps;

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

#endif
