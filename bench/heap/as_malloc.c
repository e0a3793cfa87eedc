/* Puts an oe_allocator_* library under an ordinary program, as an enclave's runtime would. The heap
 * is 4 GiB of small pages. With GROWS it is asked for piece by piece, and may be given back. */
#define _GNU_SOURCE
#include <malloc.h>
#include <openenclave/advanced/allocator.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HEAP_BYTES ((size_t)4 << 30)

static _Thread_local bool has_entered;
static pthread_key_t exit_key;

#ifdef GROWS
#include "../../src/core/heap/port.h"

#define PROTECTION PROT_NONE
#define GROWTH_STEP ((size_t)256 << 10) /* as in the simulator */

bool cl_heap_port_grows(void)
{
    return true;
}

size_t cl_heap_port_extend(void *end, size_t size, size_t most)
{
    size = (size + GROWTH_STEP - 1) / GROWTH_STEP * GROWTH_STEP;
    return size > most || mprotect(end, size, PROT_READ | PROT_WRITE) ? 0 : size;
}

bool cl_heap_port_discard(void *start, size_t size)
{
    return !madvise(start, size, MADV_DONTNEED);
}

void cl_heap_port_reuse(void *start, size_t size)
{
    (void)start, (void)size;
}
#else
#define PROTECTION (PROT_READ | PROT_WRITE)
#endif

static void leave(void *unused)
{
    (void)unused;
    oe_allocator_thread_cleanup();
}

/* The first call comes before there is a second thread. */
static __attribute__((noinline)) void enter_slowly(void)
{
    static char *heap;
    has_entered = true;
    if (!heap) {
        heap =
            mmap(NULL, HEAP_BYTES, PROTECTION, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (heap == MAP_FAILED || pthread_key_create(&exit_key, leave))
            abort();
        oe_allocator_init(heap, heap + HEAP_BYTES);
    }
    oe_allocator_thread_init();
    pthread_setspecific(exit_key, &exit_key);
}

static inline void enter(void)
{
    if (__builtin_expect(!has_entered, false))
        enter_slowly();
}

void *malloc(size_t size)
{
    enter();
    return oe_allocator_malloc(size);
}

/* glibc frees null pointers after a thread's destructors have run. */
void free(void *block)
{
    if (!block)
        return;
    enter();
    oe_allocator_free(block);
}

void *calloc(size_t count, size_t size)
{
    enter();
    return oe_allocator_calloc(count, size);
}

void *realloc(void *block, size_t size)
{
    enter();
    return oe_allocator_realloc(block, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    enter();
    return oe_allocator_aligned_alloc(alignment, size);
}

void *memalign(size_t alignment, size_t size)
{
    return aligned_alloc(alignment, size);
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
    enter();
    return oe_allocator_posix_memalign(result, alignment, size);
}

size_t malloc_usable_size(void *block)
{
    return oe_allocator_malloc_usable_size(block);
}
