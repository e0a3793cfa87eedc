/* Ways to crash an enclave. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <assert.h>
#include <cloister/enclave.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

static NOINLINE void store(int *where)
{
    *where = 1; /* the bad store */
}

SCENARIO(null_store)
{
    store(opaque(NULL));
    puts("not reached");
}

SCENARIO(fault_inside_libc)
{
    printf("%20s|\n", (char *)opaque((void *)8));
    puts("not reached");
}

SCENARIO(x87_traps)
{
    static const unsigned short division_unmasked = 0x37b;
    volatile long double zero = 0;
    __asm__ volatile("fldcw %0" : : "m"(division_unmasked));
    zero = 1 / zero;
    puts("not reached");
}

SCENARIO(null_call)
{
    ((void (*)(void))opaque(NULL))();
    puts("not reached");
}

SCENARIO(write_to_code)
{
    store((int *)opaque((void *)store));
}

SCENARIO(write_to_constant)
{
    static const char *const relocated = "text";
    store(opaque((void *)&relocated));
}

SCENARIO(run_data)
{
    static unsigned char ret[] = {0xc3};
    ((void (*)(void))opaque(ret))();
}

SCENARIO(touch_unmapped)
{
    char *pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    munmap(pages, 4096);
    store((int *)pages);
}

SCENARIO(aborts)
{
    abort(); /* the abort */
}

SCENARIO(raises)
{
    raise(SIGABRT);
    puts("not reached");
}

SCENARIO(asserts)
{
    assert(opaque(NULL));
}

SCENARIO(divides)
{
    printf("%ld", 7 / (long)opaque(NULL));
}

static NOINLINE int recurse(int depth)
{
    char room[100];
    return depth < 0 ? 0 : recurse(depth + 1) + *(char *)opaque(room);
}

SCENARIO(recurses)
{
    recurse(0);
}

SCENARIO(has_a_huge_frame)
{
    char room[100 << 20];
    *(char *)opaque(room) = 1;
}

static void *crash_later(void *argument)
{
    store(argument);
    return NULL;
}

SCENARIO(other_thread_crashes)
{
    pthread_t thread;
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    pthread_create(&thread, NULL, crash_later, NULL);
    for (;;)
        pause();
}

static void crash_now(void)
{
    store(opaque(NULL));
    puts("not reached");
}

SCENARIO(crashes_at_exit)
{
    atexit(crash_now);
}

__attribute__((constructor)) static void maybe_end_early(void)
{
    if (getenv("CRASH_EARLY"))
        crash_now();
    if (getenv("EXIT_EARLY"))
        exit(9);
}

SCENARIO(kills_itself)
{
    kill(getpid(), SIGABRT);
    puts("not reached");
}

SCENARIO(faults_in_the_vdso)
{
    clock_gettime(CLOCK_MONOTONIC_COARSE, opaque(NULL));
    puts("not reached");
}

SCENARIO(names_a_wild_ocall)
{
    cloister_call_host(opaque((void *)16), NULL);
    puts("not reached");
}
