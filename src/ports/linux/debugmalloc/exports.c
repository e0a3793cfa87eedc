/* glibc's allocation functions, over debug malloc. */
#include "core/debugmalloc/heap_walk.h"
#include "ports/linux/debugmalloc/lifetime.h"
#include "ports/linux/heap/process_heap.h"

#include <dlfcn.h>
#include <link.h>
#include <malloc.h>
#include <openenclave/corelibc/stdlib.h>
#include <stdlib.h>

static inline void prepare(void)
{
    if (unlikely(!cl_check_thread_is_ready))
        cl_check_prepare_thread();
}

EXPORTED void *malloc(size_t size)
{
    prepare();
    return oe_malloc(size);
}

EXPORTED void free(void *block)
{
    prepare();
    oe_free(block);
}

EXPORTED void *calloc(size_t count, size_t size)
{
    prepare();
    return oe_calloc(count, size);
}

EXPORTED void *realloc(void *block, size_t size)
{
    prepare();
    if (size || !block)
        return oe_realloc(block, size);
    oe_free(block);
    return NULL;
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size)
{
    prepare();
    return oe_aligned_alloc(alignment, size);
}

EXPORTED int posix_memalign(void **result, size_t alignment, size_t size)
{
    prepare();
    return oe_posix_memalign(result, alignment, size);
}

EXPORTED size_t malloc_usable_size(void *block)
{
    return oe_malloc_usable_size(block);
}

static int read_unload_count(struct dl_phdr_info *info, size_t size, void *count)
{
    (void)size;
    *(unsigned long long *)count = info->dlpi_subs;
    return 1;
}

/* Other code may later be loaded at the same addresses. */
EXPORTED int dlclose(void *handle)
{
    static int (*_Atomic real_dlclose)(void *);
    unsigned long long before;
    unsigned long long after;
    if (!real_dlclose)
        real_dlclose = (int (*)(void *))(uintptr_t)dlsym(RTLD_NEXT, "dlclose");
    dl_iterate_phdr(read_unload_count, &before);
    int result = real_dlclose(handle);
    dl_iterate_phdr(read_unload_count, &after);
    if (after != before)
        cl_debug_malloc_forget_code();
    return result;
}
