/* The user's sixteen maps, and the one behind the PC_SHADOW macros. */
#ifndef CL_PERMCHECK_MAP_TABLE_H
#define CL_PERMCHECK_MAP_TABLE_H

#include "core/permcheck/shadow.h"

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

#endif
