/* The checker's part in the life of a process and its threads. */
#include "ports/linux/debugmalloc/lifetime.h"

#include "core/debugmalloc/heap_walk.h"
#include "core/debugmalloc/port.h"
#include "ports/linux/debugmalloc/binary_engine.h"
#include "ports/linux/debugmalloc/crash.h"
#include "ports/linux/debugmalloc/port.h"
#include "ports/linux/debugmalloc/roots.h"
#include "ports/linux/heap/process_heap.h"
#include "ports/linux/process/log.h"
#include "ports/linux/process/memory.h"

#include <cloister/debugmalloc.h>
#include <errno.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Thread_local bool cl_check_thread_is_ready;

EXPORTED const shared_log cloister_shared_log = {cl_port_find_module, cl_port_emit};

static long parent;
static pthread_key_t exit_key;
static bool has_exit_key;

/* glibc keeps a finished thread's stack for the next, and old pointers there would hide leaks. */
static void wipe_stack(void *unused)
{
    enum { KEPT_BY_GLIBC = 24 * 1024, MARGIN = 2048 };
    pthread_attr_t attributes;
    void *start;
    size_t size;
    (void)unused;
    cloister_debug_malloc_ignore_begin();
    if (!pthread_getattr_np(pthread_self(), &attributes)) {
        pthread_attr_getstack(&attributes, &start, &size);
        pthread_attr_destroy(&attributes);
        size_t room = (size_t)((char *)&size - (char *)start);
        if (room > MARGIN && room < size) {
            size = min_size(room - MARGIN, KEPT_BY_GLIBC);
            explicit_bzero(__builtin_alloca(size), size);
        }
    }
    cloister_debug_malloc_ignore_end();
}

void cl_preload_before_fork(void)
{
    cl_debug_malloc_before_fork();
}

void cl_preload_after_fork(bool is_child)
{
    if (is_child) {
        cl_metadata_after_fork();
        cl_log_restart();
    }
    cl_debug_malloc_after_fork(is_child);
}

/* Of this thread's stack, only what exit's caller had is a root: its frames, and the registers that
 * were saved first thing inside exit. The rest is litter. */
static __attribute__((noinline)) uintptr_t find_stack_floor(void)
{
    enum { EXIT_CODE_SIZE = 32, SAVED_REGISTERS = 7 * 8 };
    unwind_state state = CALLER_STATE();
    address_range stack = {state.sp, cl_port_stack_end(state.sp)};
    code_module module;
    unwind_reads reads;
    while (cl_port_find_module(state.pc, &module)) {
        if (state.pc - (uintptr_t)exit < EXIT_CODE_SIZE)
            return state.sp - SAVED_REGISTERS;
        if (!cl_unwind_step(cl_unwind_rule(&module, state.pc, true), stack, &state, &reads))
            break;
    }
    return 0;
}

static bool is_the_program(void)
{
    return !parent || parent == getppid();
}

static void check_at_exit(int status, void *unused)
{
    (void)status;
    (void)unused;
    cl_check_begin_ending(); /* exit may have come from a handler that interrupted malloc */
    if (!cl_can_scan_roots()) {
        cloister_debug_malloc_verify();
        return;
    }
    cl_set_stack_floor(find_stack_floor());
    oe_check_memory_leaks();
    if (is_the_program())
        cl_log_mark("checked");
}

static void start_process(void)
{
    const char *starter = cl_early_variable("CLOISTER_PARENT=");
    const char *options = cl_early_variable("CLOISTER_CHECKER=");
    if (!options)
        options = cl_early_variable("CLOISTER_OPTIONS=");
    cl_brief_binary_engine();
    parent = starter ? strtol(starter, NULL, 10) : 0;
    if (!is_the_program() && !cl_early_variable("CLOISTER_CHILDREN=1")) {
        oe_use_debug_malloc = false;
        return;
    }
    cl_log_open(cl_early_variable("CLOISTER_LOG="));
    cloister_debug_malloc_configure(options ? options : "reachable=0");
    has_exit_key = !pthread_key_create(&exit_key, wipe_stack);
}

/* Starting a second thread allocates, so the first call here is the only one running. */
void cl_check_prepare_thread(void)
{
    static bool has_started;
    int error = errno;
    cl_check_thread_is_ready = true;
    if (!has_started) {
        has_started = true;
        start_process();
    } else if (has_exit_key) {
        pthread_setspecific(exit_key, &exit_key);
    }
    errno = error;
}

/* This runs before libc registers the handler that calls destructors, so the check follows them. */
__attribute__((constructor)) static void start_checking(void)
{
    if (!cl_check_thread_is_ready)
        cl_check_prepare_thread();
    if (oe_use_debug_malloc) {
        on_exit(check_at_exit, NULL);
        cl_watch_for_crashes();
    }
}
