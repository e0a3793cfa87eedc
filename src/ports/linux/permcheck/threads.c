/* Where each thread's stack is, and the end of its guards: glibc gives a finished thread's stack to
 * the next, and one that was cancelled has not returned from its functions. */
#include "core/base/lock.h"
#include "core/permcheck/compiled/frame_pool.h"
#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/port.h"
#include "ports/linux/process/memory.h"

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* In the part of the summary that describes the summary, and so is unused. */
#define FRAME_MEMORY ((uintptr_t)1 << 40)
#define MOST_FRAME_MEMORY (16 * GIB)

extern void *__libc_stack_end;

static pthread_key_t exit_key;
static bool has_exit_key;
static _Thread_local address_range own_stack;
static _Thread_local bool is_noted;

/* This allocates, under a lock of glibc's. */
static void find_own_stack(void)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;
    if (own_stack.end || pthread_getattr_np(pthread_self(), &attributes))
        return;
    if (!pthread_attr_getstack(&attributes, &lowest, &size))
        own_stack = (address_range){(uintptr_t)lowest, (uintptr_t)lowest + size};
    pthread_attr_destroy(&attributes);
}

static void end_thread(void *unused)
{
    (void)unused;
    find_own_stack();
    uintptr_t start = align_up(own_stack.start, 8);
    if (own_stack.end && range_holds(cl_summary.window, start, own_stack.end - start))
        cl_summary_fill(start, align_down(own_stack.end - start, 8), 0);
    cl_frames_abandon(own_stack);
    cl_frames_release();
    is_noted = false;
}

/* One of the first keys, so that setting it allocates nothing. */
static void start_first_thread(void)
{
    struct rlimit limit;
    uintptr_t end = (uintptr_t)__libc_stack_end;
    if (!getrlimit(RLIMIT_STACK, &limit))
        own_stack = (address_range){end - min_size(limit.rlim_cur, GIB), end};
    has_exit_key = !pthread_key_create(&exit_key, end_thread);
}

__attribute__((used,
               section(".preinit_array"))) static void (*const first)(void) = start_first_thread;

void cl_port_note_thread(void)
{
    if (!is_noted && has_exit_key) {
        is_noted = true;
        pthread_setspecific(exit_key, &exit_key);
    }
}

address_range cl_port_stack_around(uintptr_t sp)
{
    return range_holds(own_stack, sp, 1) ? own_stack : (address_range){0};
}

address_range cl_port_signal_stack(void)
{
    stack_t stack;
    if (sigaltstack(NULL, &stack) || !(stack.ss_flags & SS_ONSTACK))
        return (address_range){0};
    return (address_range){(uintptr_t)stack.ss_sp, (uintptr_t)stack.ss_sp + stack.ss_size};
}

/* Unlike the summary, variables belong in a core file. */
void *cl_port_frame_memory(size_t size)
{
    static atomic_size_t taken;
    int error = errno;
    size = align_up(size, PAGE_BYTES);
    size_t offset = atomic_fetch_add(&taken, size);
    if (offset + size > MOST_FRAME_MEMORY || !cl_summary.window.end)
        return NULL;
    madvise((void *)(FRAME_MEMORY + offset), size, MADV_DODUMP);
    errno = error;
    return (void *)(FRAME_MEMORY + offset);
}

const char *cl_port_asan_options(void)
{
    return cl_early_variable("ASAN_OPTIONS=");
}

void cl_port_wake_heap(void)
{
    volatile size_t size = malloc_usable_size(NULL);
    (void)size;
}

typedef struct thread_start {
    void *(*function)(void *);
    void *argument;
} thread_start;

static void *run_thread(void *given)
{
    thread_start start = *(thread_start *)given;
    free(given);
    find_own_stack();
    cl_port_note_thread();
    return start.function(start.argument);
}

int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*function)(void *), void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*function)(void *), void *argument)
{
    thread_start *start = malloc(sizeof *start);
    if (!start)
        return EAGAIN;
    *start = (thread_start){function, argument};
    int error = __real_pthread_create(thread, attributes, run_thread, start);
    if (error)
        free(start);
    return error;
}
