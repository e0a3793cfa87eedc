/* The checker's part in the life of a process and its threads. */
#include "ports/linux/debugmalloc/lifetime.h"

#include "core/debugmalloc/heap_walk.h"
#include "core/debugmalloc/one_thread.h"
#include "core/debugmalloc/port.h"
#include "ports/linux/debugmalloc/binary_engine.h"
#include "ports/linux/debugmalloc/crash.h"
#include "ports/linux/debugmalloc/enclaves.h"
#include "ports/linux/debugmalloc/port.h"
#include "ports/linux/debugmalloc/roots.h"
#include "ports/linux/heap/preload.h"
#include "ports/linux/process/log.h"
#include "ports/linux/process/memory.h"

#include <cloister/debugmalloc.h>
#include <errno.h>
#include <limits.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

_Thread_local bool cl_check_thread_is_ready;

EXPORTED const shared_log cloister_shared_log = {cl_port_find_module, cl_port_emit};

static long parent;
static pthread_key_t exit_key;
static bool has_exit_key;

/* Since glibc 2.32. */
__attribute__((weak, visibility("default"))) extern char __libc_single_threaded;

void cl_port_start(void)
{
    if (&__libc_single_threaded)
        cl_one_thread_flag = &__libc_single_threaded;
}

/* This allocates under the thread's lock, so it is not for use inside malloc. */
static void ask_for_own_stack(void *range)
{
    pthread_attr_t attributes;
    void *start;
    size_t size;
    cloister_debug_malloc_ignore_begin();
    if (!pthread_getattr_np(pthread_self(), &attributes)) {
        pthread_attr_getstack(&attributes, &start, &size);
        pthread_attr_destroy(&attributes);
        *(address_range *)range = (address_range){(uintptr_t)start, (uintptr_t)start + size};
    }
    cloister_debug_malloc_ignore_end();
}

/* The program's name is the last thing on it. */
static address_range main_stack(void)
{
    struct rlimit limit;
    const char *name = (const char *)getauxval(AT_EXECFN);
    if (!name || getrlimit(RLIMIT_STACK, &limit))
        return (address_range){0};
    uintptr_t end = align_up((uintptr_t)name + strlen(name), PAGE_BYTES);
    return (address_range){end - min_size(limit.rlim_cur, GIB), end};
}

/* glibc keeps a finished thread's stack for the next, and old pointers there would hide leaks. The
 * stack pointer stays where it is, so that a signal finds as much room as ever. */
static void wipe_stack(void)
{
    enum { KEPT_BY_GLIBC = 24 * 1024 };
    address_range own = cl_spare_stacks ? cl_spare_stacks->own : (address_range){0};
    if (!own.end)
        ask_for_own_stack(&own);
    uintptr_t sp;
    __asm__ volatile("mov %%rsp, %0" : "=r"(sp) : : "memory");
    if (!range_holds(own, sp, 1))
        return;
    size_t size = min_size(sp - own.start, KEPT_BY_GLIBC);
    uintptr_t start = sp - size;
    __asm__ volatile("rep stosb" : "+D"(start), "+c"(size) : "a"(0) : "memory");
}

/* Asks to be called again, so as to come after the program's own destructors. */
static void end_thread(void *unused)
{
    (void)unused;
    spare_stacks *spare = cl_spare_stacks;
    if (spare && !spare->stranger && ++spare->exit_rounds < PTHREAD_DESTRUCTOR_ITERATIONS &&
        !pthread_setspecific(exit_key, &exit_key))
        return;
    wipe_stack();
    cl_spare_stacks_leave();
}

void cl_preload_before_fork(void)
{
    cl_debug_malloc_before_fork();
}

void cl_preload_after_fork(bool is_child)
{
    if (is_child) {
        cl_metadata_after_fork();
        cl_spare_stacks_after_fork();
        cl_log_restart();
    }
    cl_debug_malloc_after_fork(is_child);
}

/* Of this thread's stack, only what exit's caller had is a root: its frames, and the registers that
 * were saved first thing inside exit. The rest is litter. */
static uintptr_t find_stack_floor(unwind_state state)
{
    enum { EXIT_CODE_SIZE = 32, SAVED_REGISTERS = 7 * 8 };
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

static void check_from(void *caller)
{
    if (!cl_can_scan_roots()) {
        cloister_debug_malloc_verify();
        return;
    }
    cl_set_stack_floor(find_stack_floor(*(const unwind_state *)caller));
    oe_check_memory_leaks();
    if (is_the_program())
        cl_log_mark("checked");
}

static void check_at_exit(int status, void *unused)
{
    (void)status;
    (void)unused;
    unwind_state caller = CALLER_STATE();
    cl_check_begin_ending(); /* exit may have come from a handler that interrupted malloc */
    cl_port_call_with_room(check_from, &caller);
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
    cl_enclaves_start(cl_early_variable(CHANNEL_FOLDER "="), cl_early_variable(CHANNEL_OPTIONS "="),
                      cl_early_variable(CHANNEL_COUNTS "=1"));
    has_exit_key = !pthread_key_create(&exit_key, end_thread);
    cl_spare_stacks_adopt_thread();
    cl_spare_stacks_note_own(main_stack());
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
        cl_spare_stacks_adopt_thread();
        pthread_setspecific(exit_key, &exit_key);
    }
    errno = error;
}

void cl_check_start_thread(spare_stacks *spare)
{
    int error = errno;
    address_range own = {0};
    cl_check_thread_is_ready = true;
    cl_spare_stacks_enter(spare);
    if (has_exit_key)
        pthread_setspecific(exit_key, &exit_key);
    ask_for_own_stack(&own);
    cl_spare_stacks_note_own(own);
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
