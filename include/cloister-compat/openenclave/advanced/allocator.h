/* The functions that an enclave's allocator supplies. Define all eleven in an object file, or in
 * a library that comes first on the link line, to replace the default.
 *
 * Any number of threads may be in these functions at once, except in init and cleanup. They need
 * not be reentrant and should not call anything that may allocate. They do not set errno: the
 * layer above them does. */
#ifndef CLOISTER_COMPAT_ALLOCATOR_H
#define CLOISTER_COMPAT_ALLOCATOR_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Hands over the heap, before constructors and before any other call here. The bounds may have
 * any alignment and the memory any contents. */
void oe_allocator_init(void *heap_start_address, void *heap_end_address);

/* After atexit handlers and destructors. Open Enclave calls it from within a thread, whose
 * thread_cleanup is still to come, and leaves it out if it has found a leak. */
void oe_allocator_cleanup(void);

/* Called as a thread enters the enclave, once its thread-local variables are set up. A thread
 * lasts for one outermost call, and those variables are wiped afterwards. */
void oe_allocator_thread_init(void);

/* Called as the thread leaves, after its thread-exit functions. */
void oe_allocator_thread_cleanup(void);

/* A block of at least `size` bytes, aligned to 16, or NULL. */
void *oe_allocator_malloc(size_t size);

/* Frees a block that any thread allocated. NULL is ignored. */
void oe_allocator_free(void *ptr);

/* A zeroed block, or NULL, also when `nmemb * size` overflows. */
void *oe_allocator_calloc(size_t nmemb, size_t size);

/* Resizes a block and keeps its contents. On failure returns NULL and leaves the block alone. */
void *oe_allocator_realloc(void *ptr, size_t size);

/* A block aligned to `alignment`, a power of two, or NULL. */
void *oe_allocator_aligned_alloc(size_t alignment, size_t size);

/* Stores a block in `*memptr` and returns 0. Returns EINVAL unless `alignment` is a power of two
 * and a multiple of sizeof(void *), and ENOMEM when there is no room. */
int oe_allocator_posix_memalign(void **memptr, size_t alignment, size_t size);

/* How many bytes of the block may be used, or 0 for NULL. */
size_t oe_allocator_malloc_usable_size(void *ptr);

#ifdef __cplusplus
}
#endif

#endif
