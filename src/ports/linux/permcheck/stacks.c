/* Frames that a C++ exception or a cancellation takes down leave their guards behind, where no
 * instrumented code sees it happen. */
#include "core/finding/port.h"
#include "core/permcheck/compiled/wrap.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

typedef int raiser(void *exception);

/* The shared C++ library finds this before libgcc's. */
__attribute__((weak, visibility("default"))) int _Unwind_RaiseException(void *exception)
{
    static _Atomic(raiser *) real;
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    if (!real)
        real = (raiser *)dlsym(RTLD_NEXT, "_Unwind_RaiseException");
    if (!real)
        abort();
    cl_clear_stack_guards((address_range){sp, cl_port_stack_end(sp)});
    return real(exception);
}

typedef struct thread_start {
    void *(*function)(void *);
    void *argument;
} thread_start;

/* glibc gives a finished thread's stack to the next. */
static void clear_stack(void *top)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;
    if (pthread_getattr_np(pthread_self(), &attributes))
        return;
    if (!pthread_attr_getstack(&attributes, &lowest, &size))
        cl_clear_stack_guards((address_range){(uintptr_t)lowest, (uintptr_t)top});
    pthread_attr_destroy(&attributes);
}

static void *run_thread(void *given)
{
    thread_start start = *(thread_start *)given;
    void *result;
    free(given);
    pthread_cleanup_push(clear_stack, __builtin_frame_address(0));
    result = start.function(start.argument);
    pthread_cleanup_pop(0);
    return result;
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
