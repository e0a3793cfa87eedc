/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tool must never fault on the program's memory, so it asks Valgrind what is mapped. */
#ifndef CL_VALGRIND_MEMORY_H
#define CL_VALGRIND_MEMORY_H

#include "core/base/range.h"

bool cl_can_read(uintptr_t address, size_t size);

/* The last answer is cached, and this drops it. */
void cl_forget_readable(void);

#endif
