/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs floating-point instructions on the processor itself. Valgrind would keep the x87's 80 bits
 * in 64, ignore most of the modes, and raise no flags. */
#ifndef CL_VALGRIND_FLOAT_UNIT_H
#define CL_VALGRIND_FLOAT_UNIT_H

#include "ports/valgrind/tool.h"

void cl_float_start(void);

/* Whether the program has shown an interest in modes or flags, so that Valgrind's own arithmetic is
 * no longer good enough. */
extern bool cl_floats_are_strict;

/* These are called from translated code with a float_operation, its recoded instruction, and the
 * address of its operand. They return whether all code has to be translated again. */
typedef ULong float_helper(guest_state *guest, ULong word, ULong code, void *memory);
float_helper cl_run_x87, cl_run_vector, cl_move_float_state;

/* A thread is about to leave the processor, and the flags there are its own. */
void cl_keep_float_flags(const guest_state *guest);

/* As the kernel does for a signal handler. */
void cl_reset_float_state(const guest_state *guest);

#endif
