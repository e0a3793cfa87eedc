/* Lets one benchmark call either the oe_allocator_* functions or, with USE_MALLOC, libc's. */
#ifndef BENCH_HEAP_ALLOCATOR_H
#define BENCH_HEAP_ALLOCATOR_H

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#ifdef USE_MALLOC
#define oe_allocator_init(start, end) ((void)(start), (void)(end))
#define oe_allocator_thread_init() (void)0
#define oe_allocator_thread_cleanup() (void)0
#define oe_allocator_malloc malloc
#define oe_allocator_free free
#define oe_allocator_calloc calloc
#define oe_allocator_realloc realloc
#define oe_allocator_aligned_alloc aligned_alloc
#else
#include <openenclave/advanced/allocator.h>
#endif

static inline void set_up_heap(size_t size)
{
    char *heap = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (heap == MAP_FAILED) {
        perror("mmap");
        exit(1);
    }
    oe_allocator_init(heap, heap + size);
}

#endif
