/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/helpers.h"

#include "core/base/watch.h"
#include "core/permcheck/requests.h"
#include "ports/valgrind/bulk.h"
#include "ports/valgrind/code.h"
#include "ports/valgrind/java.h"
#include "ports/valgrind/memory.h"

static caller guest_caller(uintptr_t pc)
{
    const guest_state *guest = cl_tool.guest;
    cl_forget_readable();
    return (caller){.thread = cl_tool.thread, .state = {pc, guest->guest_RSP, guest->guest_RBP}};
}

/* At a function's first instruction. */
static caller guest_function_caller(void)
{
    uintptr_t sp = cl_tool.guest->guest_RSP;
    caller c = guest_caller(*(const uintptr_t *)sp - 1);
    c.state.sp += sizeof sp;
    c.is_in_call = c.is_routine = true;
    return c;
}

static __attribute__((noinline)) void check_at(uintptr_t pc, uintptr_t address, size_t size,
                                               bool writes)
{
    if (summary_is_open(address, size))
        return;
    caller c = guest_caller(pc);
    cl_check_access(&c, address, size, writes);
}

void cl_on_access(uintptr_t address, uint64_t description)
{
    size_t size = described_size(description);
    bool writes = description >> ACCESS_WRITES_SHIFT;
    if (!is_inside_routine(cl_tool.guest->guest_RSP) &&
        (address >= cl_summary.window.end ||
         !is_plainly_allowed(cl_tool.thread, address, size, writes)))
        check_at(described_pc(description), address, size, writes);
}

void cl_on_java_heap(uintptr_t address, uint64_t description)
{
    if (is_inside_routine(cl_tool.guest->guest_RSP))
        return;
    caller c = guest_caller(described_pc(description));
    cl_check_java_heap(&c, address, described_size(description),
                       description >> ACCESS_WRITES_SHIFT);
}

void cl_on_unsafe(const unsafe_method *method)
{
    const guest_state *guest = cl_tool.guest;
    const uintptr_t arguments[] = {guest->guest_RDX, guest->guest_RCX, guest->guest_R8,
                                   guest->guest_R9, ((const uintptr_t *)guest->guest_RSP)[1]};
    caller c = guest_function_caller();
    cl_check_unsafe(&c, *method, arguments);
}

void cl_check_system_buffer(uintptr_t address, size_t size, bool writes)
{
    uintptr_t pc = cl_tool.guest->guest_RIP - 2; /* the length of `syscall` */
    if (!size || is_inside_routine(cl_tool.guest->guest_RSP) || !cl_is_checked_code(pc))
        return;
    check_at(pc, address, size, writes);
    caller c = guest_caller(pc);
    cl_check_java_heap(&c, address, size, writes);
}

/* The finding's first frame is the routine's caller, as under the compiled engine. */
void cl_on_routine(uint64_t shape)
{
    const guest_state *guest = cl_tool.guest;
    uintptr_t sp = guest->guest_RSP;
    const uintptr_t arguments[] = {guest->guest_RDI, guest->guest_RSI, guest->guest_RDX,
                                   guest->guest_RCX};
    if (is_inside_routine(sp))
        return;
    cl_tool.routine = (running_routine){sp + 8, *(const uintptr_t *)sp};
    bool has_java_buffer = false;
    for (size_t i = 0; unlikely(cl_java_heap.end) && i < COUNT_OF(arguments); i++)
        has_java_buffer |= range_holds(cl_java_heap, arguments[i], 1);
    has_java_buffer = has_java_buffer && cl_is_foreign_to_java(cl_tool.routine.return_address);
    if (cl_tool.thread->ignore_depth || cl_tool.thread->heap_depth ||
        (!has_java_buffer && is_plainly_fine((routine_shape)shape, arguments)))
        return;
    caller c = guest_function_caller();
    c.also_checks = has_java_buffer ? cl_check_java_heap : NULL;
    cl_check_routine(&c, (routine_shape)shape, arguments);
}

uint64_t cl_on_bulk_routine(guest_state *guest, uint64_t shape)
{
    cl_on_routine(shape);
    return cl_run_bulk_routine(guest, (routine_shape)shape);
}

/* A jump to another stack may come back. */
void cl_on_stack_jump(uintptr_t sp)
{
    checked_thread *t = cl_tool.thread;
    if (t->innermost && cl_port_stack_end((uintptr_t)t->innermost) == cl_port_stack_end(sp))
        cl_scopes_unwind(t, sp);
}

static bool is_valgrinds(uintptr_t address)
{
    const NSegment *segment = VG_(am_find_nsegment)(address);
    return !segment || !(segment->kind & (SkAnonC | SkFileC | SkShmC)) ||
           range_holds(summary_pages(SUMMARY_OFFSET), address, 1);
}

/* A name is read in place, so it must be there. */
static bool has_bad_name(const long *words)
{
    uintptr_t name = (uintptr_t)(words[0] == PC_NEW_FUNCTION ? words[1]
                                 : words[0] == PC_NAME_STATE ? words[3]
                                                             : 0);
    cl_forget_readable();
    return name && !cl_can_read(name, 1);
}

uint64_t cl_on_request(const long *words, uintptr_t pc)
{
    long request = words[0];
    if ((request >= WATCH_HEAP && request < WATCH_OWNS) || request == WATCH_DISCARDED ||
        (request >= WATCH_UNUSED && request <= WATCH_LEAVE_PLAIN))
        return (uint64_t)cl_serve_heap(cl_tool.thread, request, (uintptr_t)words[1],
                                       (size_t)words[2], (size_t)words[3], (size_t)words[4]);
    if (is_java_request(request) && request != JAVA_READY) {
        cl_serve_java(words);
        return 0;
    }
    if (request == WATCH_OWNS)
        return is_valgrinds((uintptr_t)words[1]);
    bool marks = request == PC_DECLARE || request == PC_INIT_MAP;
    if (request < PC_IS_CHECKING || request >= PC_FIRST_INTERNAL ||
        (marks && !cl_tool.is_annotated))
        return NOT_SERVED;
    if (has_bad_name(words))
        return (uint64_t)PC_BAD_VALUE;
    caller c = guest_caller(pc);
    return (uint64_t)cl_serve_request(&c, request, words[1], words[2], words[3], words[4]);
}
