/* Says which bytes left without having been written, and which of those are padding. */
#ifndef CL_REPORT_UNWRITTEN_H
#define CL_REPORT_UNWRITTEN_H

#include "core/base/range.h"
#include "report/record.h"
#include "report/resolver.h"

/* What ports/memcheck/ says of them. */
typedef struct departed_bytes {
    size_t way;
    char call[64];
    size_t size;
    size_t step;         /* a structure may begin at any multiple; 0 if the bytes are whole ones */
    bool floats;         /* the offsets count from nowhere in particular */
    bool follows_string; /* the first run does, and is no finding unless it is padding */
    size_t run_count;
    address_range runs[MAX_UNWRITTEN_RUNS];
} departed_bytes;

/* Returns false if the record is damaged. */
bool cl_read_departure(const record *r, departed_bytes *bytes);

/* Whether they were found in the host's memory, and so may be its own. */
bool cl_was_found_in_host(const departed_bytes *bytes);

/* Leaves out what lies beyond `size`, and returns whether any run remains. */
bool cl_cut_departure(departed_bytes *bytes, size_t size);

/* Gives the entry of `f` its "detail", "bytes" and "unwritten". Returns false if it turns out to be
 * no finding. */
bool cl_describe_departure(resolver *r, const finding *f, departed_bytes bytes, json_t *entry);

#endif
