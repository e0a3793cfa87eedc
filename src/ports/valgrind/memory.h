/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tool must never fault on the program's memory, so it asks Valgrind what is mapped. */
#ifndef CL_VALGRIND_MEMORY_H
#define CL_VALGRIND_MEMORY_H

#include "core/base/range.h"

bool cl_can_read(uintptr_t address, size_t size);

/* How many of the bytes, from the first on, the tool can read and write for the program. A file's
 * pages never count, since they can be mapped and yet fault. Only for generated code's helpers. */
size_t cl_plain_bytes(uintptr_t start, size_t size);

/* The last answers of both are cached, and this drops them. */
void cl_forget_readable(void);

#endif
