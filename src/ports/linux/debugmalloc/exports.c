/* glibc's allocation functions, over debug malloc. */
#include "core/debugmalloc/heap_walk.h"
#include "core/debugmalloc/inquiry.h"
#include "core/debugmalloc/options.h"
#include "ports/linux/debugmalloc/enclaves.h"
#include "ports/linux/debugmalloc/lifetime.h"
#include "ports/linux/heap/next_symbol.h"
#include "ports/linux/heap/preload.h"

#include <dlfcn.h>
#include <link.h>
#include <malloc.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>
#include <stdlib.h>

EXPORTED void *malloc(size_t size)
{
    prepare_thread();
    return is_enclaves_request(size) ? cl_answer_enclave(size) : oe_malloc(size);
}

EXPORTED void free(void *block)
{
    prepare_thread();
    oe_free(block);
}

EXPORTED void *calloc(size_t count, size_t size)
{
    if (!__GLIBC_PREREQ(2, 34) && cl_is_finding_symbol)
        return NULL;
    prepare_thread();
    return oe_calloc(count, size);
}

EXPORTED void *realloc(void *block, size_t size)
{
    prepare_thread();
    if (size || !block)
        return oe_realloc(block, size);
    oe_free(block);
    return NULL;
}

void *cl_preload_aligned_alloc(size_t alignment, size_t size)
{
    prepare_thread();
    return oe_aligned_alloc(alignment, size);
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size)
{
    return cl_preload_aligned_alloc(alignment, size);
}

EXPORTED int posix_memalign(void **result, size_t alignment, size_t size)
{
    prepare_thread();
    return oe_posix_memalign(result, alignment, size);
}

EXPORTED size_t malloc_usable_size(void *block)
{
    return oe_malloc_usable_size(block);
}

EXPORTED ALIAS(__libc_malloc, malloc);
EXPORTED ALIAS(__libc_free, free);
EXPORTED ALIAS(__libc_calloc, calloc);
EXPORTED ALIAS(__libc_realloc, realloc);

void cl_preload_visit_held(void (*visit)(void *block, void *context), void *context)
{
    prepare_thread();
    cl_visit_held_blocks(visit, context);
}

void cl_preload_release_held(void)
{
    prepare_thread();
    if (oe_use_debug_malloc)
        cl_release_held_blocks();
}

/* Freed blocks keep the fill that shows a late write, and a fill that the user chose stays too. */
void cl_preload_perturb(uint8_t byte)
{
    static atomic_bool is_perturbing;
    prepare_thread();
    if (is_perturbing || !option(OPTION_FILL)) {
        is_perturbing = byte;
        cl_debug_options[OPTION_FILL] = byte ? (uint8_t)~byte : 0;
    }
}

bool cl_preload_can_probe(void)
{
    prepare_thread();
    return oe_use_debug_malloc;
}

enum mcheck_status cl_preload_probe(void *block)
{
    static const enum mcheck_status statuses[] = {[IS_WHOLE] = MCHECK_OK,
                                                  [IS_FREED] = MCHECK_FREE,
                                                  [HAS_BAD_START] = MCHECK_HEAD,
                                                  [HAS_BAD_END] = MCHECK_TAIL};
    prepare_thread();
    return statuses[cl_probe_block(block)];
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
        real_dlclose = (int (*)(void *))(uintptr_t)cl_next_symbol("dlclose");
    dl_iterate_phdr(read_unload_count, &before);
    int result = real_dlclose(handle);
    dl_iterate_phdr(read_unload_count, &after);
    if (after != before)
        cl_debug_malloc_forget_code();
    return result;
}
