#include "simulator/enclave/libc/pthread.h"

#include "core/base/lock.h"
#include "simulator/abi/thread_layout.h"
#include "simulator/enclave/libc/thread_exit.h"
#include "simulator/enclave/libc/thread_state.h"
#include "simulator/enclave/modules/cxx_images.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"

#include <pthread.h>
#include <setjmp.h>
#include <string.h>
#include <sys/mman.h>

enum { DETACHED = 1, FINISHED = 2 };

/* A pthread_t points here. It must outlive the thread's control block, which the next thread
 * reuses, and musl's functions that only want a thread's ID find that in `libc_view`. */
typedef struct thread {
    _Alignas(16) char libc_view[ABI_CONTROL_BLOCK];
    void *(*start)(void *); /* NULL in a record that was not allocated */
    void *value;            /* the argument, and later the result */
    const abi_thread *place;
    const _Atomic uint32_t *departures; /* a futex that moves on from `generation` at the end */
    uint32_t generation;
    atomic_uint has_place; /* a futex */
    atomic_uint state;
    address_range stack; /* empty if it runs on that of its place */
    bool owns_stack;
    struct thread *next_awaited;
} thread;

__attribute__((weak)) char __libc_single_threaded;

static _Thread_local thread *self;
static _Thread_local thread own_record; /* for a thread that pthread_create did not start */
static _Thread_local jmp_buf *way_out;
static _Thread_local struct __ptcb *cleanup_handlers;
static atomic_uint running; /* a futex; counts the threads that pthread_create started */

/* The threads that the host has been asked for. It names one as it enters, and could name any. */
static spin_lock awaited_lock;
static thread *awaited;

static void await(thread *t)
{
    lock_take(&awaited_lock);
    t->next_awaited = awaited;
    awaited = t;
    lock_drop(&awaited_lock);
}

static thread *stop_awaiting(uintptr_t token)
{
    lock_take(&awaited_lock);
    thread **link = &awaited;
    while (*link && (uintptr_t)*link != token)
        link = &(*link)->next_awaited;
    thread *found = *link;
    if (found)
        *link = found->next_awaited;
    lock_drop(&awaited_lock);
    return found;
}

pthread_t pthread_self(void)
{
    if (!self) {
        self = &own_record;
        self->place = current_thread();
        self->state = DETACHED;
        cl_set_libc_tid(self, current_thread()->host_tid);
    }
    return (pthread_t)self;
}

static void wait_while(const volatile atomic_uint *word, unsigned value)
{
    while (*word == value)
        futex_wait((volatile void *)word, value, CLOCK_MONOTONIC, NULL);
}

/* Every place has a stack of --stack, which serves for any smaller size too. */
static bool choose_stack(thread *t, const pthread_attr_t *attributes)
{
    void *start;
    size_t size;
    if (pthread_attr_getstack(attributes, &start, &size)) {
        pthread_attr_getstacksize(attributes, &size);
        if (size <= cl_enclave.boot.threads.stack_size)
            return true;
        size = align_up(size, PAGE_BYTES);
        char *pages = mmap(NULL, STACK_GUARD + size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (pages == MAP_FAILED)
            return false;
        start = pages + STACK_GUARD;
        t->owns_stack = true;
    }
    t->stack = (address_range){(uintptr_t)start, (uintptr_t)start + size};
    return !t->owns_stack || !mprotect(start, size, PROT_READ | PROT_WRITE);
}

static void release_stack(const thread *t)
{
    if (t->owns_stack)
        munmap((void *)(t->stack.start - STACK_GUARD), STACK_GUARD + range_size(t->stack));
}

static int give_up(thread *t)
{
    release_stack(t);
    cl_reserve_free(t);
    return EAGAIN;
}

int pthread_create(pthread_t *restrict handle, const pthread_attr_t *restrict attributes,
                   void *(*start)(void *), void *restrict argument)
{
    int detach_state = PTHREAD_CREATE_JOINABLE;
    if (attributes)
        pthread_attr_getdetachstate(attributes, &detach_state);
    thread *t = cl_reserve_allocate(sizeof *t);
    if (!t)
        return EAGAIN;
    if (attributes && !choose_stack(t, attributes))
        return give_up(t);
    t->start = start;
    t->value = argument;
    *handle = (pthread_t)t;

    abi_message message = {ABI_GATE_SPAWN, (uintptr_t)t, 0};
    __libc_single_threaded = false;
    running++;
    await(t);
    if (cl_gate(&message) != OE_OK && stop_awaiting((uintptr_t)t)) {
        running--;
        return give_up(t);
    }
    wait_while(&t->has_place, 0);
    if (detach_state == PTHREAD_CREATE_DETACHED)
        pthread_detach((pthread_t)t);
    return 0;
}

/* Returns early if the thread calls pthread_exit. */
static void run_until_exit(void (*start)(void *), void *argument)
{
    jmp_buf here;
    way_out = &here;
    if (!setjmp(here))
        start(argument);
    way_out = NULL;
    cl_run_thread_exit_functions();
}

static void call_start(void *argument)
{
    self->value = self->start(argument);
}

static uint64_t run_self(abi_message *unused)
{
    (void)unused;
    run_until_exit(call_start, self->value);
    return 0;
}

bool cl_run_spawned_thread(uintptr_t token)
{
    thread *t = self = stop_awaiting(token);
    if (!t)
        return false;
    t->place = current_thread();
    t->departures = &t->place->generation;
    t->generation = *t->departures;
    cl_set_libc_tid(t, t->place->host_tid);
    t->has_place = 1;
    futex_wake(&t->has_place, 1);

    cl_borrowed_stack = t->stack;
    if (t->stack.end)
        cl_call_on_stack(NULL, run_self, (void *)t->stack.end, &(void *){NULL});
    else
        run_self(NULL);
    release_stack(t);
    self = NULL;
    if (atomic_fetch_or(&t->state, FINISHED) & DETACHED)
        cl_reserve_free(t);
    if (--running == 0)
        futex_wake(&running, INT_MAX);
    return true;
}

/* A main thread that calls pthread_exit leaves the program running until the others end. */
void cl_run_main_thread(void (*start)(void *), void *argument)
{
    static _Atomic uint32_t departures;
    thread *t = (thread *)pthread_self();
    t->departures = &departures;
    t->state = 0;
    run_until_exit(start, argument);
    departures++;
    futex_wake(&departures, INT_MAX);
    for (unsigned count; !cl_enclave.lacks_main && (count = running);)
        wait_while(&running, count);
}

void pthread_exit(void *result)
{
    if (!way_out)
        cl_abort_at("pthread_exit was called on a thread that the host owns", CALLER_STATE());
    ((thread *)pthread_self())->value = result;
    cl_go_on_exiting();
}

static void leave_frames_below(uintptr_t sp)
{
    while (cleanup_handlers && (uintptr_t)cleanup_handlers < sp)
        _pthread_cleanup_pop(cleanup_handlers, 1);
}

static _Noreturn void finish_exiting(void)
{
    leave_frames_below(UINTPTR_MAX);
    longjmp(*way_out, 1);
}

static void reach_frame(uintptr_t sp)
{
    if (sp > (uintptr_t)way_out)
        finish_exiting();
    leave_frames_below(sp);
}

void cl_go_on_exiting(void)
{
    const cxx_image *image = cl_cxx_images();
    if (image)
        image->unwind(reach_frame);
    finish_exiting();
}

/* Waits until the thread has left the enclave, so that its place is free for the next. */
int pthread_timedjoin_np(pthread_t handle, void **result, const struct timespec *deadline)
{
    thread *t = (thread *)handle;
    if (t == self)
        return EDEADLK;
    if (t->state & DETACHED)
        return EINVAL;
    while (*t->departures == t->generation) {
        int error =
            futex_wait((volatile void *)t->departures, t->generation, CLOCK_REALTIME, deadline);
        if (error)
            return error;
    }
    if (result)
        *result = t->value;
    if (t->start)
        cl_reserve_free(t);
    return 0;
}

int pthread_join(pthread_t handle, void **result)
{
    return pthread_timedjoin_np(handle, result, NULL);
}

int pthread_tryjoin_np(pthread_t handle, void **result)
{
    return ((thread *)handle)->state & FINISHED ? pthread_join(handle, result) : EBUSY;
}

int pthread_detach(pthread_t handle)
{
    thread *t = (thread *)handle;
    if (atomic_fetch_or(&t->state, DETACHED) == FINISHED)
        cl_reserve_free(t);
    return 0;
}

int pthread_getattr_np(pthread_t handle, pthread_attr_t *attributes)
{
    const thread *t = (const thread *)handle;
    pthread_attr_init(attributes);
    if (t->state & DETACHED)
        pthread_attr_setdetachstate(attributes, PTHREAD_CREATE_DETACHED);
    address_range stack =
        t->stack.end ? t->stack : (address_range){t->place->stack_start, t->place->stack_end};
    pthread_attr_setguardsize(attributes, t->stack.end && !t->owns_stack ? 0 : STACK_GUARD);
    return pthread_attr_setstack(attributes, (void *)stack.start, range_size(stack));
}

/* musl's would give its own default of 128 KiB. */
int pthread_attr_init(pthread_attr_t *attributes)
{
    memset(attributes, 0, sizeof *attributes);
    pthread_attr_setguardsize(attributes, STACK_GUARD);
    return pthread_attr_setstacksize(attributes, cl_enclave.boot.threads.stack_size);
}

__attribute__((weak)) int pthread_getattr_default_np(pthread_attr_t *attributes)
{
    return pthread_attr_init(attributes);
}

int pthread_cancel(pthread_t handle)
{
    (void)handle;
    return ENOSYS;
}

void _pthread_cleanup_push(struct __ptcb *handler, void (*function)(void *), void *argument)
{
    *handler = (struct __ptcb){function, argument, cleanup_handlers};
    cleanup_handlers = handler;
}

void _pthread_cleanup_pop(struct __ptcb *handler, int run)
{
    cleanup_handlers = handler->__next;
    if (run)
        handler->__f(handler->__x);
}
