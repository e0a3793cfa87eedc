#include "simulator/host/calls.h"

#include <cloister/enclave.h>
#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <sched.h>
#include <sgx_mm.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

static __thread int per_call;

CLOISTER_ECALL(look, argument)
{
    static int calls;
    probe *p = argument;
    void *block = malloc(10);
    *p = (probe){++calls, ++per_call, errno, {&calls, &per_call, &p, block}};
    free(block);
    errno = EDOM;
}

CLOISTER_ECALL(descend, argument)
{
    nesting *n = argument;
    volatile int mine = ++per_call;
    n->deepest_seen = per_call;
    if (n->levels_left-- > 0 && cloister_call_host("ascend", n) != OE_OK)
        n->failures++;
    n->failures += mine != per_call--;
}

CLOISTER_ECALL(call_out, name)
{
    if (cloister_call_host(name, NULL) == OE_NOT_FOUND)
        strcpy(name, "none");
}

CLOISTER_ECALL(linger, argument)
{
    rendezvous *r = argument;
    r->arrived++;
    while (!r->may_leave)
        sched_yield();
}

static void *do_nothing(void *argument)
{
    return argument;
}

CLOISTER_ECALL(use_a_thread, argument)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, do_nothing, NULL) || pthread_join(thread, NULL))
        abort();
}

CLOISTER_ECALL(allocate, result)
{
    *(void **)result = malloc(100);
}

CLOISTER_ECALL(reserve, size)
{
    *(size_t *)size =
        (size_t)sgx_mm_alloc(NULL, *(size_t *)size, SGX_EMA_RESERVE, NULL, NULL, NULL);
}

CLOISTER_ECALL(release, block)
{
    free(block);
}

CLOISTER_ECALL(store, where)
{
    *(volatile int *)where = 1;
}

CLOISTER_ECALL(change_modes, where)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    fesetround(FE_UPWARD);
    cloister_call_host("check_rounding", NULL);
    *(volatile int *)where = fegetround() == FE_UPWARD;
}
