/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the instrumented program calls. */
#ifndef CL_VALGRIND_HELPERS_H
#define CL_VALGRIND_HELPERS_H

#include "ports/valgrind/java_heap.h"

/* An access is described in one word. */
enum { ACCESS_SIZE_SHIFT = 48, ACCESS_WRITES_SHIFT = 63 };

static inline uintptr_t described_pc(uint64_t description)
{
    return description << 16 >> 16;
}

static inline size_t described_size(uint64_t description)
{
    return description << 1 >> (ACCESS_SIZE_SHIFT + 1);
}

void cl_on_access(uintptr_t address, uint64_t description);
void cl_on_java_heap(uintptr_t address, uint64_t description);
void cl_on_unsafe(const unsafe_method *method);
void cl_on_routine(uint64_t shape);
uint64_t cl_on_bulk_routine(guest_state *guest, uint64_t shape); /* as cl_run_bulk_routine */
void cl_on_stack_jump(uintptr_t sp);
uint64_t cl_on_request(const long *words, uintptr_t pc);

#define NOT_SERVED (UINT64_C(1) << 62)

void cl_check_system_buffer(uintptr_t address, size_t size, bool writes);

#endif
