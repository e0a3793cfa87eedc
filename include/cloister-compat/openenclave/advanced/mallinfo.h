/* Heap statistics. A replacement allocator may leave this function out. */
#ifndef CLOISTER_COMPAT_MALLINFO_H
#define CLOISTER_COMPAT_MALLINFO_H

#include "../bits/result.h"

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct oe_mallinfo {
    size_t max_total_heap_size;         /* the range given to oe_allocator_init */
    size_t current_allocated_heap_size; /* live blocks, with their headers and padding */
    size_t peak_allocated_heap_size;    /* the most ever in use, thread caches included */
} oe_mallinfo_t;

/* Fills in `info`. Returns OE_INVALID_PARAMETER for NULL, and OE_UNSUPPORTED when the allocator
 * in use keeps no statistics. Thread-safe, and exact while no other thread allocates or frees. */
oe_result_t oe_allocator_mallinfo(oe_mallinfo_t *info);

#ifdef __cplusplus
}
#endif

#endif
