/* The allocator's tests also run on AArch64, where there is no cmocka to link. */
#ifndef TESTS_HEAP_FIXTURE_H
#define TESTS_HEAP_FIXTURE_H

#include "core/base/bits.h"
#include "core/heap/invariants.h"
#include "support/random.h"
#include "support/scenario.h"

#include <openenclave/advanced/allocator.h>
#include <openenclave/advanced/mallinfo.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>

static char *heap_memory;

/* A dirty heap, whose bounds are not aligned. */
static inline void fresh_heap(size_t size)
{
    oe_allocator_cleanup();
    free(heap_memory);
    heap_memory = malloc(size + 3);
    EXPECT(heap_memory);
    memset(heap_memory, 0xa7, size + 3);
    oe_allocator_init(heap_memory + 3, heap_memory + 3 + size);
}

static inline void check_heap(void)
{
    const char *violation = heap_violation();
    if (violation)
        expectation_failed(violation, 0);
}

static inline oe_mallinfo_t statistics(void)
{
    oe_mallinfo_t info;
    EXPECT(oe_allocator_mallinfo(&info) == OE_OK);
    return info;
}

/* With nothing live, and no other thread inside, the heap must be one piece again. */
static inline void check_heap_is_empty(void)
{
    check_heap();
    EXPECT(statistics().current_allocated_heap_size == 0);
    void *all = oe_allocator_malloc(statistics().max_total_heap_size - 64);
    EXPECT(all);
    oe_allocator_free(all);
    check_heap();
}

/* In a process of its own. Any other way to fail is the test's failure. */
static inline bool aborts(void (*action)(void))
{
    int status;
    fflush(stdout);
    pid_t child = fork();
    if (!child) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        action();
        _exit(0);
    }
    EXPECT(waitpid(child, &status, 0) == child && (!status || WTERMSIG(status) == SIGABRT));
    return status;
}

#endif
