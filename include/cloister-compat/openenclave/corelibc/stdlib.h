/* The layer between malloc and the allocator, which debug malloc replaces. Each function behaves
 * as its C or POSIX namesake, sets errno, and is thread-safe. */
#ifndef CLOISTER_COMPAT_STDLIB_H
#define CLOISTER_COMPAT_STDLIB_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

void *oe_malloc(size_t size);
void oe_free(void *ptr);
void *oe_calloc(size_t nmemb, size_t size);
void *oe_realloc(void *ptr, size_t size);
void *oe_memalign(size_t alignment, size_t size);
int oe_posix_memalign(void **memptr, size_t alignment, size_t size);
void *oe_aligned_alloc(size_t alignment, size_t size);
size_t oe_malloc_usable_size(void *ptr);

typedef void (*oe_allocation_failure_callback_t)(const char *file, size_t line, const char *func,
                                                 size_t size);

/* Has `function` called, with no lock held, each time a request fails for lack of memory.
 * NULL removes it. */
void oe_set_allocation_failure_callback(oe_allocation_failure_callback_t function);

#ifdef __cplusplus
}
#endif

#endif
