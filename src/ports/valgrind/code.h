/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What code is where: modules for stacks, the C library's routines, and code that is not checked.
 */
#ifndef CL_VALGRIND_CODE_H
#define CL_VALGRIND_CODE_H

#include "ports/valgrind/tool.h"

/* Serves WATCH_MODULE and the requests after it. */
void cl_note_code(const long *words);
void cl_forget_code(address_range range);
bool cl_is_in_image(uintptr_t pc, uintptr_t address); /* in the one whose code holds `pc` */
bool cl_is_checked_code(uintptr_t pc);
bool cl_routine_at(uintptr_t pc, routine_shape *shape);
bool cl_knows_routines(void);

#endif
