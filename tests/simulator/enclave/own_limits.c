/* What a program asks about itself. It is run with --heap 4M --stack 256k --threads 3. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <cloister/enclave.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

enum { HEAP = 4 << 20, STACK = 256 << 10, BLOCK = 1 << 20 };

static rlim_t limit_of(int resource)
{
    struct rlimit limit;
    EXPECT(!getrlimit(resource, &limit));
    return limit.rlim_cur;
}

SCENARIO(limits_are_the_enclaves)
{
    EXPECT(limit_of(RLIMIT_STACK) == STACK && limit_of(RLIMIT_DATA) == HEAP);
    EXPECT(limit_of(RLIMIT_AS) != RLIM_INFINITY && limit_of(RLIMIT_NPROC) == 3);
    EXPECT(setrlimit(RLIMIT_STACK, &(struct rlimit){HEAP, HEAP}) && errno == EPERM);
    EXPECT(!setrlimit(RLIMIT_STACK, &(struct rlimit){STACK / 2, STACK}));
    EXPECT(limit_of(RLIMIT_STACK) == STACK / 2);
}

SCENARIO(memory_is_the_heap)
{
    struct sysinfo before, after;
    struct rusage usage;
    size_t used = mallinfo2().uordblks;
    EXPECT(!sysinfo(&before) && before.totalram * before.mem_unit == HEAP);
    void *block = opaque(malloc(BLOCK));
    EXPECT(!sysinfo(&after) && after.freeram <= before.freeram - BLOCK);
    EXPECT(mallinfo2().uordblks >= used + BLOCK && mallinfo2().uordblks < used + BLOCK + BLOCK / 8);
    EXPECT(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) == HEAP);
    EXPECT(sysconf(_SC_AVPHYS_PAGES) * sysconf(_SC_PAGESIZE) <= HEAP - BLOCK);
    EXPECT(!getrusage(RUSAGE_SELF, &usage) && usage.ru_maxrss >= BLOCK / 1024 &&
           usage.ru_maxrss < HEAP / 1024);
    free(block);
    EXPECT(mallinfo2().uordblks < used + BLOCK / 8);
}

static void *check_own_stack(void *least)
{
    pthread_attr_t attributes;
    void *start;
    size_t size;
    EXPECT(!pthread_getattr_np(pthread_self(), &attributes));
    EXPECT(!pthread_attr_getstack(&attributes, &start, &size));
    EXPECT(size >= (size_t)least && size <= 2 * (size_t)least);
    EXPECT((size_t)((char *)__builtin_frame_address(0) - (char *)start) < size);
    EXPECT(cloister_is_within_enclave(start, size));
    *(volatile char *)start = 1;
    return NULL;
}

SCENARIO(each_thread_knows_its_stack)
{
    pthread_attr_t attributes;
    pthread_t thread;
    size_t size;
    check_own_stack((void *)STACK);
    EXPECT(!pthread_attr_init(&attributes));
    EXPECT(!pthread_attr_getstacksize(&attributes, &size) && size == STACK);
    EXPECT(!pthread_create(&thread, &attributes, check_own_stack, (void *)STACK));
    EXPECT(!pthread_join(thread, NULL) && !pthread_attr_setstacksize(&attributes, HEAP));
    EXPECT(!pthread_create(&thread, &attributes, check_own_stack, (void *)HEAP));
    EXPECT(!pthread_join(thread, NULL));
}
