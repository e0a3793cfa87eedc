/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules for the Java heap: free space is closed, headers are metadata, and the rest is data.
 * The collector, the rest of the virtual machine and the code that it generates are inside a
 * barrier for all of it. So only native code and Unsafe ever ask, and the answer is worked out
 * then, from the collector's own structures. */
#ifndef CL_VALGRIND_JAVA_HEAP_H
#define CL_VALGRIND_JAVA_HEAP_H

#include "core/hotspot/unsafe.h"
#include "ports/valgrind/tool.h"

/* Empty unless it is being checked. */
extern address_range cl_java_heap;

/* For an access by address. Returns false if it is in the Java heap and breaks a rule. */
bool cl_check_java_heap(const caller *c, uintptr_t address, size_t size, bool writes);

/* `arguments` are those after the JNIEnv and the Unsafe. */
void cl_check_unsafe(const caller *c, unsafe_method method, const uintptr_t arguments[5]);

/* Native code is being given the address of an array's elements. */
void cl_note_elements(uintptr_t elements);

#endif
