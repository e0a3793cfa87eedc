/* The addresses of a unit, a function or a block. libdw reads them unless the unit is split: then
 * they are spread over two files, which it knows as one only if it has found the second itself. */
#ifndef CL_REPORT_CODE_RANGES_H
#define CL_REPORT_CODE_RANGES_H

#include "report/split_units.h"

typedef struct range_reader {
    Dwarf_Die *die;
    const split_unit *split; /* that `die` is in, or NULL */
    Dwarf_Addr start;
    Dwarf_Addr end;
    Dwarf_Addr base;
    ptrdiff_t position;
    byte_span list;
} range_reader;

/* Sets `start` and `end`, or returns false. The reader starts with only its first two fields. */
bool cl_next_range(range_reader *r);

#endif
