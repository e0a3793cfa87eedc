/* Writes DWARF call frame information for functions that have none, as musl's have not, so that a
 * debugger or Valgrind can walk through them. Both calls return false if they fail. */
#ifndef CL_REPORT_FRAME_RULES_H
#define CL_REPORT_FRAME_RULES_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { LARGEST_FUNCTION = 1 << 24 };

/* The entry of .debug_frame that all the others refer to. */
bool cl_write_common_rules(FILE *stream);

/* `common_entry` is where that lies in the section. `size` is from 1 to LARGEST_FUNCTION. */
bool cl_write_frame_rules(FILE *stream, uint32_t common_entry, uint64_t address,
                          const uint8_t *code, size_t size);

#endif
