/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Stacks in which Java's frames and native ones alternate. */
#ifndef CL_VALGRIND_JAVA_STACKS_H
#define CL_VALGRIND_JAVA_STACKS_H

#include "ports/valgrind/tool.h"

/* Whether `pc` is in the virtual machine's library, or in code that it has generated. */
bool cl_is_virtual_machine(uintptr_t pc);

/* A stack_extender. */
void cl_extend_through_java(unwind_state from, size_t limit, raw_stack *stack);

/* The same for debug malloc, whose records come from `source`. It is spared the walk for the
 * virtual machine's own blocks. */
void cl_extend_for_guest(unwind_state from, size_t limit, raw_stack *stack, uint64_t source);

#endif
