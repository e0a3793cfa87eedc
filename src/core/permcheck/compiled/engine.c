/* The way in for <cloister/permcheck.h>. */
#define PC_DEFINES_ENGINE
#include "core/permcheck/compiled/engine.h"

#include "core/base/elf_note.h"
#include "core/base/watch.h"
#include "core/permcheck/compiled/declare.h"
#include "core/permcheck/compiled/frame_pool.h"
#include "core/permcheck/compiled/lsan.h"
#include "core/permcheck/compiled/stack_guards.h"
#include "core/permcheck/compiled/variables.h"
#include "core/permcheck/port.h"
#include "core/permcheck/requests.h"

DEFINE_NOTE(engine_note, ABI_NOTE_COMPILED_ENGINE, 1);

_Thread_local checked_thread cl_checked_thread;

static enum { NOT_STARTED, RUNNING, UNDER_VALGRIND } mode;

void cl_permcheck_start(void)
{
    if (mode != NOT_STARTED)
        return;
    mode = pc_ask_valgrind(0, PC_IS_CHECKING, 0, 0, 0, 0) ? UNDER_VALGRIND : RUNNING;
    cl_guard_owners.explain_variable = cl_explain_variable;
    cl_guard_owners.is_stale = cl_is_stale_guard;
    if (mode == RUNNING)
        cl_port_start_summary();
    else
        pc_engine = NULL;
}

static __attribute__((noinline)) long serve_slowly(long request, long a, long b, long c, long d)
{
    if (unlikely(mode != RUNNING)) {
        cl_permcheck_start();
        if (mode == UNDER_VALGRIND)
            return pc_ask_valgrind(0, request, a, b, c, d);
    }
    if (request == WATCH_ROOTS) {
        cl_frames_visit_live((root_scanner *)a);
        cl_visit_root_regions((root_scanner *)a);
        return 0;
    }
    if (request == WATCH_SERVICES) {
        cl_heap_services = (const heap_services *)a;
        return 0;
    }
    if (request == WATCH_SHORTCUTS) {
        *(watch_shortcuts *)a =
            (watch_shortcuts){&cl_checked_thread.heap_depth, cl_mark_freed, cl_mark_reused};
        return 0;
    }
    if (request == WATCH_FAULT)
        return (long)cl_frames_excuse_fault((uintptr_t)a);
    return cl_serve_request(THE_CALLER, request, a, b, c, d);
}

static __attribute__((noinline)) long declare_open(long a, long b, long c)
{
    return likely(open_quickly(&cl_checked_thread, (uintptr_t)a, (size_t)b))
               ? 0
               : serve_slowly(PC_DECLARE, a, b, c, 0);
}

static __attribute__((noinline)) long declare_closed(long a, long b, long c)
{
    return likely(close_quickly(&cl_checked_thread, __builtin_frame_address(0), (uintptr_t)a,
                                (size_t)b, (uint8_t)c))
               ? 0
               : serve_slowly(PC_DECLARE, a, b, c, 0);
}

static __attribute__((noinline)) long serve_others(long request, long a, long b, long c, long d)
{
    if (request >= PC_FIRST_INTERNAL && request < WATCH_ROOTS && likely(mode == RUNNING))
        return cl_serve_heap(&cl_checked_thread, request, (uintptr_t)a, (size_t)b, (size_t)c,
                             (size_t)d);
    return serve_slowly(request, a, b, c, d);
}

/* Each of these is a tail call, so the frame that they see is the program's. */
static long serve(long request, long a, long b, long c, long d)
{
    if (request == PC_DECLARE)
        return (uint8_t)c == OPEN ? declare_open(a, b, c) : declare_closed(a, b, c);
    if (request == PC_OPEN_SCOPE && likely(mode == RUNNING))
        scope_open(&cl_checked_thread, (scope_record *)a, (int)b, (uint64_t)c, d);
    else if (request == PC_CLOSE_SCOPE && likely(mode == RUNNING))
        scope_close(&cl_checked_thread, (scope_record *)a);
    else
        return serve_others(request, a, b, c, d);
    return 0;
}

pc_engine_t *pc_engine = serve;
