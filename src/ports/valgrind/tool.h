/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Permcheck's binary engine: a Valgrind tool around the same maps and rules as the compiled one.
 * Valgrind runs one thread at a time, and the tool runs outside the program but in its process. */
#ifndef CL_VALGRIND_TOOL_H
#define CL_VALGRIND_TOOL_H

#include "core/finding/port.h"
#include "core/kernel/summary_pages.h"
#include "core/permcheck/check.h"
#include "core/permcheck/routines.h"

#include <pub_tool_basics.h>

#include <libvex_guest_amd64.h>
#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_machine.h>
#include <pub_tool_mallocfree.h>
#include <pub_tool_threadstate.h>
#include <pub_tool_tooliface.h>
#include <pub_tool_vki.h>

/* Far above the 128 GiB that Valgrind hands out. */
#define SUMMARY_OFFSET_BIT 44
#define SUMMARY_OFFSET ((uintptr_t)1 << SUMMARY_OFFSET_BIT)

#define REGISTER(name) offsetof(VexGuestAMD64State, guest_##name)

/* A routine of the C library that has been checked as a whole, and has not yet returned. */
typedef struct running_routine {
    uintptr_t end_sp; /* the stack pointer after its return; 0 if there is none */
    uintptr_t return_address;
} running_routine;

typedef VexGuestAMD64State guest_state;

typedef struct tool_state {
    ThreadId tid;
    const guest_state *guest; /* its registers */
    checked_thread *thread;
    running_routine routine; /* of that thread; generated code reads it here */
    bool is_annotated;       /* until it is, stacks and globals need no check */
    bool checks_only_enclaves;
} tool_state;

extern tool_state cl_tool;

/* A signal's handler may have jumped out of it. */
static inline bool is_inside_routine(uintptr_t sp)
{
    const size_t deepest = 4 * KIB; /* for a routine's frames, with those of what it calls */
    const running_routine *r = &cl_tool.routine;
    return r->end_sp - sp - 1 < deepest && ((const uintptr_t *)r->end_sp)[-1] == r->return_address;
}

static inline void let_call_change_registers(IRDirty *call)
{
    call->nFxState = 1;
    VG_(memset)(call->fxState, 0, sizeof call->fxState);
    call->fxState[0].fx = Ifx_Modify;
    call->fxState[0].size = sizeof(guest_state);
}

/* Not from generated code. */
void cl_translate_again(void);

#endif
