/* Reads from the debug information where structures have padding, and where variables lie. */
#ifndef CL_REPORT_LAYOUTS_H
#define CL_REPORT_LAYOUTS_H

#include "core/base/range.h"
#include "report/vector.h"

#include <elfutils/libdw.h>

typedef VECTOR(Dwarf_Die) type_list;

/* Adds the structures that the function's variables are, hold as elements, or point to. */
void cl_add_structures_in(Dwarf_Die *function, type_list *structures);

/* 0 if it is not known. */
size_t cl_size_of_type(Dwarf_Die *type);

/* Whether the structure ends in an array of no fixed length. */
bool cl_is_open_ended(Dwarf_Die *structure);

/* Bytes after a member that have bits which belong to none. The strings last as long as the
 * symbols. */
typedef struct padding {
    address_range bytes;   /* from the start of the outermost structure */
    const char *structure; /* the innermost; NULL if it has no name */
    const char *after;     /* the member before them; NULL if it has no name */
} padding;

/* Returns false unless the byte is padding. */
bool cl_padding_at(Dwarf_Die *structure, size_t offset, padding *found);

/* An address in a frame, as its distance from each place that a compiler may count from. */
typedef struct frame_spot {
    uint64_t pc;
    int64_t from_cfa;
    int64_t from_sp;
    int64_t from_bp;
} frame_spot;

/* How many bytes there are from the spot to the end of the variable there, or of its member if the
 * spot is not its start. 0 if there is no variable. */
size_t cl_object_size_at(Dwarf_Die *function, const frame_spot *spot);

#endif
