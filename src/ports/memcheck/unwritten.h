/* Finds bytes that were never written, and tells the command of them through Memcheck's log.
 * report/memcheck_log.c reads the lines. */
#ifndef CL_MEMCHECK_UNWRITTEN_H
#define CL_MEMCHECK_UNWRITTEN_H

#include "core/base/text.h"
#include "core/finding/finding.h"
#include "core/finding/unwind.h"

/* Some bytes that leave the enclave or the process together. */
typedef struct departure {
    const char *way;  /* see `ways` in report/unwritten.c */
    const char *call; /* the function's name */
    address_range bytes;
    size_t step;      /* a structure may begin at any multiple; 0 if they are whole ones */
    const char *more; /* further fields for the record, or NULL */
    uintptr_t place;  /* tells its repeats from others; only so many of those are sent */
    size_t run_count;
    address_range runs[MAX_UNWRITTEN_RUNS]; /* the first of those that were never written */
} departure;

/* The first stretch of such bytes in the range; empty if there is none. */
address_range cl_first_unwritten(address_range range);

/* Fills in the runs, and returns whether there are any. */
bool cl_find_unwritten(departure *d);

/* Sends it with the calling stack, and with the origin of its first run. */
void cl_send_departure(const departure *d);

/* Both of those. The bytes then count as written, so that one bug is one finding. */
void cl_check_departure(departure *d);

/* Leaves alone what Memcheck takes for no memory at all, such as a stack below its pointer. */
void cl_declare_written(address_range range);

/* Puts a whole record in the log. */
void cl_send_record(text *line);

#define CALLING_PLACE() \
    ((uintptr_t)__builtin_return_address(0) ^ (uintptr_t)__builtin_dwarf_cfa() << 16)

#endif
