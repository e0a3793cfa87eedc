/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Permcheck's binary engine: a Valgrind tool around the same maps and rules as the compiled one.
 * Valgrind runs one thread at a time, and the tool runs outside the program but in its process. */
#ifndef CL_VALGRIND_TOOL_H
#define CL_VALGRIND_TOOL_H

#include "core/finding/port.h"
#include "core/permcheck/check.h"
#include "core/kernel/summary_pages.h"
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
#define SUMMARY_OFFSET ((uintptr_t)1 << 44)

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

/* main.c */
void cl_translate_again(void);

/* instrument.c */
IRSB *cl_instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                    const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                    IRType host_word);

/* helpers.c, which generated code calls. An access is described in one word. */
enum { ACCESS_SIZE_SHIFT = 48, ACCESS_WRITES_SHIFT = 63 };
void cl_on_access(uintptr_t address, uint64_t description);
void cl_on_routine(uint64_t shape);
void cl_on_stack_jump(uintptr_t sp);
uint64_t cl_on_request(const long *words, uintptr_t pc);

#define NOT_SERVED (UINT64_C(1) << 62)

void cl_check_system_buffer(uintptr_t address, size_t size, bool writes);

/* code.c. It serves WATCH_MODULE and the requests after it. */
void cl_note_code(const long *words);
void cl_forget_code(address_range range);
bool cl_is_in_image(uintptr_t pc, uintptr_t address); /* in the one whose code holds `pc` */
bool cl_is_checked_code(uintptr_t pc);
bool cl_routine_at(uintptr_t pc, routine_shape *shape);
bool cl_knows_routines(void);

/* port.c */
void cl_open_log(const char *path);
void cl_log_module(uint16_t id, const char *path, const char *build_id);
void cl_warn(const char *detail);
void cl_forget_readable(void);
bool cl_can_read(uintptr_t address, size_t size);

#endif
