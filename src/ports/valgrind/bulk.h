/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fills, copies and comparisons that the tool does for the program, in plain memory.
 * Valgrind would take them an element or a vector at a time. */
#ifndef CL_VALGRIND_BULK_H
#define CL_VALGRIND_BULK_H

#include "ports/valgrind/tool.h"

/* Goes before Valgrind's translation of an instruction. If that is `rep stos` or `rep movs`, a
 * helper does as much as is plainly allowed. The instruction does the rest, and is checked. */
void cl_add_bulk_repeat(IRSB *block, const uint8_t *instruction, uintptr_t pc);

/* If the routine at `pc` is glibc's memcmp, memmove or memset, this gives the address of a `ret`.
 * Otherwise it gives 0. */
uintptr_t cl_bulk_routine_exit(uintptr_t pc, routine_shape shape);

/* At the start of such a routine, once it has been checked. Returns whether all is done but the
 * `ret`; if not, nothing is. */
bool cl_run_bulk_routine(guest_state *guest, routine_shape shape);

#endif
