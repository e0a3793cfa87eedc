#include "core/permcheck/map_table.h"

map_table cl_maps = {.existing = 1U << PC_DECLARED_MAP,
                     .switched_on = 1U << PC_DECLARED_MAP,
                     .maps[PC_DECLARED_MAP].shadow.keeps_leaves = true};
