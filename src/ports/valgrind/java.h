/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Serves the Java agent, and says which code needs checks for the Java heap. */
#ifndef CL_VALGRIND_JAVA_H
#define CL_VALGRIND_JAVA_H

#include "ports/valgrind/java_heap.h"

static inline bool is_java_request(long request)
{
    return request >= JAVA_LAYOUT && request < JAVA_REQUESTS_END;
}

/* JAVA_READY may not come from generated code. */
void cl_serve_java(const long *words);

/* Whether a Java heap is being checked, and the code at `pc` is outside the barrier for it. */
bool cl_is_foreign_to_java(uintptr_t pc);

/* Whether the instruction is one by which the virtual machine tries an address that may be bad. */
bool cl_is_java_probe(uintptr_t pc);

/* The method of Unsafe that begins at `pc`, if it is to be checked; otherwise NULL. */
const unsafe_method *cl_unsafe_at(uintptr_t pc);

#endif
