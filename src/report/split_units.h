/* With -gsplit-dwarf a module keeps only a skeleton of each unit, with its lines and addresses. The
 * functions are in a .dwo file, or in a package of those, which libdw reads only from 0.191. */
#ifndef CL_REPORT_SPLIT_UNITS_H
#define CL_REPORT_SPLIT_UNITS_H

#include "report/debug_problem.h"

typedef struct split_unit {
    Dwarf_Die die;
    debug_view view;
    debug_sections own;    /* unless it is in the package */
    byte_span addresses;   /* from this unit's first */
    byte_span range_lists; /* from where its offsets count */
    byte_span range_index; /* from its first offset */
    Dwarf_Addr base;
    Dwarf_Half version;
    uint8_t address_size;
    uint8_t offset_size;
} split_unit;

/* What the units of one module share. */
typedef struct split_context {
    const char *path;
    const debug_sections *skeletons;
    debug_problem *problem;
    bool has_sought_package;
    debug_sections package;
} split_context;

bool cl_is_skeleton(Dwarf_Die *unit);

/* Returns NULL, and sets the problem, if it cannot be had. */
split_unit *cl_split_open(split_context *context, Dwarf_Die *skeleton);
void cl_split_close(split_unit *unit);

#endif
