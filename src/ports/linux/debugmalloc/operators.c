/* C++'s operators, over debug malloc. */
#include "ports/linux/heap/operators.h"

#include "core/debugmalloc/malloc.h"
#include "ports/linux/debugmalloc/lifetime.h"

static inline void *new_block(size_t size, size_t alignment, block_family family,
                              new_failure *otherwise)
{
    prepare_thread();
    return cl_checked_new(size, alignment, family, otherwise);
}

static inline void delete_block(void *block, size_t size, size_t alignment, block_family family)
{
    prepare_thread();
    cl_checked_delete(block, size, alignment, family);
}
