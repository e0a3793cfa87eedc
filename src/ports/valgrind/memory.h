/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tool asks Valgrind what is mapped before it touches the program's memory. */
#ifndef CL_VALGRIND_MEMORY_H
#define CL_VALGRIND_MEMORY_H

#include "core/base/range.h"

bool cl_can_read(uintptr_t address, size_t size);

/* How many of the bytes, from the first on, are anonymous memory that is mapped for writing. Even
 * that can fault, as a guard region does, so each page after the first is touched here. Valgrind
 * gives such a fault to the program and starts its instruction again. This is therefore only for a
 * helper of generated code, before it has changed anything. */
size_t cl_plain_bytes(uintptr_t start, size_t size);

/* The last answers of both are cached, and this drops them. */
void cl_forget_readable(void);

#endif
