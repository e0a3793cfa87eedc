/* The standard lets an exception out of the callbacks of qsort, bsearch and std::call_once, and
 * musl has no tables to unwind it by. The command has the linker send their calls here. */
#include "core/base/bits.h"
#include "core/cxx/catch.h"
#include "simulator/enclave/cxx/wrapper.h"
#include "simulator/enclave/runtime/checked.h"
#include "simulator/enclave/runtime/kernel.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unwind.h>

typedef int comparison(const void *, const void *);

void __real_qsort(void *items, size_t count, size_t size, comparison *compare);
MAY_BE_CHECKED(qsort);
void *__real_bsearch(const void *key, const void *items, size_t count, size_t size,
                     comparison *compare);
void *__cxa_begin_catch(void *exception);
_Noreturn void _ZSt9terminatev(void);
__attribute__((weak)) void cl_note_landing(uintptr_t target);

WRAPPER __typeof__(__real_qsort) __wrap_qsort;
WRAPPER __typeof__(__real_bsearch) __wrap_bsearch;
WRAPPER __typeof__(pthread_once) __wrap_pthread_once;
WRAPPER __typeof__(_Unwind_SetIP) __wrap__Unwind_SetIP;
__typeof__(_Unwind_SetIP) __real__Unwind_SetIP;

/* Frames that are unwound leave their guards behind. This is called for each that is landed in. */
void __wrap__Unwind_SetIP(struct _Unwind_Context *context, _Unwind_Ptr landing)
{
    if (cl_note_landing)
        cl_note_landing(_Unwind_GetCFA(context));
    __real__Unwind_SetIP(context, landing);
}

/* An exception waits here while musl finishes, finding all that is left equal. */
typedef struct search {
    comparison *compare;
    void *exception;
} search;

static _Thread_local search current;

static int compare_or_catch(const void *left, const void *right)
{
    new_operator *compare = (new_operator *)(void (*)(void))current.compare;
    return current.exception ? 0
                             : (int)(intptr_t)cl_call_catching(
                                   compare, (uintptr_t)left, (uintptr_t)right, &current.exception);
}

static search begin_search(comparison *compare)
{
    search outer = current;
    current = (search){compare, NULL};
    return outer;
}

static void end_search(search outer)
{
    void *exception = current.exception;
    current = outer;
    if (exception) {
        _Unwind_RaiseException(exception);
        __cxa_begin_catch(exception);
        _ZSt9terminatev();
    }
}

void __wrap_qsort(void *items, size_t count, size_t size, comparison *compare)
{
    search outer = begin_search(compare);
    CHECKED(qsort)(items, count, size, compare_or_catch);
    end_search(outer);
}

void *__wrap_bsearch(const void *key, const void *items, size_t count, size_t size,
                     comparison *compare)
{
    search outer = begin_search(compare);
    void *found = __real_bsearch(key, items, count, size, compare_or_catch);
    end_search(outer);
    return found;
}

/* As in musl, whose function C modules still use. */
enum { NOT_RUN, RUNNING, DONE, AWAITED };

typedef struct attempt {
    atomic_int *state;
    int outcome;
} attempt;

static void end_attempt(const attempt *a)
{
    if (atomic_exchange(a->state, a->outcome) == AWAITED)
        futex_wake(a->state, INT_MAX);
}

int __wrap_pthread_once(pthread_once_t *once, void (*function)(void))
{
    atomic_int *state = (atomic_int *)once;
    for (int seen; (seen = *state) != DONE;) {
        if (seen == NOT_RUN && atomic_compare_exchange_strong(state, &seen, RUNNING)) {
            __attribute__((cleanup(end_attempt))) attempt a = {state, NOT_RUN};
            function();
            a.outcome = DONE; /* NOLINT(clang-analyzer-deadcode.DeadStores): end_attempt reads it */
        } else if (seen == AWAITED ||
                   (seen == RUNNING && atomic_compare_exchange_strong(state, &seen, AWAITED))) {
            futex_wait(state, AWAITED, CLOCK_MONOTONIC, NULL);
        }
    }
    return 0;
}
