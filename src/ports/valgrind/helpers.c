/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/helpers.h"

#include "core/base/watch.h"
#include "core/permcheck/requests.h"
#include "ports/valgrind/code.h"
#include "ports/valgrind/memory.h"

/* No routine's frames, with those of what it calls, are deeper. */
#define ROUTINE_STACK (4 * KIB)

static caller guest_caller(uintptr_t pc)
{
    const guest_state *guest = cl_tool.guest;
    cl_forget_readable();
    return (caller){cl_tool.thread, NULL, {pc, guest->guest_RSP, guest->guest_RBP}, false, false};
}

/* A signal's handler may have jumped out of it. */
static bool is_inside_routine(uintptr_t sp)
{
    const running_routine *r = &cl_tool.routine;
    return r->end_sp - sp - 1 < ROUTINE_STACK &&
           ((const uintptr_t *)r->end_sp)[-1] == r->return_address;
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
    size_t size = description << 1 >> (ACCESS_SIZE_SHIFT + 1);
    bool writes = description >> ACCESS_WRITES_SHIFT;
    if (!is_inside_routine(cl_tool.guest->guest_RSP) &&
        (address >= cl_summary.window.end ||
         !is_plainly_allowed(cl_tool.thread, address, size, writes)))
        check_at(description << 16 >> 16, address, size, writes);
}

void cl_check_system_buffer(uintptr_t address, size_t size, bool writes)
{
    uintptr_t pc = cl_tool.guest->guest_RIP - 2; /* the length of `syscall` */
    if (size && !is_inside_routine(cl_tool.guest->guest_RSP) && cl_is_checked_code(pc))
        check_at(pc, address, size, writes);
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
    if (cl_tool.thread->ignore_depth || cl_tool.thread->heap_depth ||
        is_plainly_fine((routine_shape)shape, arguments))
        return;
    cl_forget_readable();
    caller c = {cl_tool.thread,
                NULL,
                {cl_tool.routine.return_address - 1, sp + 8, guest->guest_RBP},
                true,
                true};
    cl_check_routine(&c, (routine_shape)shape, arguments);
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
