/* Uses whichever allocator it is linked with. */
#include "support/scenario.h"

#include <errno.h>
#include <malloc.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/advanced/mallinfo.h>
#include <openenclave/corelibc/stdlib.h>
#include <stdint.h>

/* The default gives 24, and the example 16. */
SCENARIO(identify)
{
    oe_mallinfo_t info;
    void *block = oe_allocator_malloc(1);
    printf("%zu %d\n", oe_allocator_malloc_usable_size(block), oe_allocator_mallinfo(&info));
    oe_allocator_free(block);
}

static size_t failed_size;

static void note_failure(const char *file, size_t line, const char *function, size_t size)
{
    EXPECT(*file && line && *function);
    free(opaque(malloc(1)));
    failed_size = size;
}

#define FAILS(call, size) (errno = 0, !opaque(call) && errno == ENOMEM && failed_size == (size))

SCENARIO(failures_set_errno_and_reach_the_callback)
{
    const size_t huge = (size_t)opaque((void *)(1UL << 30));
    void *result = NULL;
    char *block = strdup("kept");
    oe_set_allocation_failure_callback(note_failure);
    EXPECT(FAILS(malloc(huge), huge) && FAILS(calloc(2, huge), 2 * huge));
    EXPECT(FAILS(calloc(huge << 20, huge), SIZE_MAX) && FAILS(aligned_alloc(64, huge), huge));
    EXPECT(FAILS(realloc(opaque(block), huge + 1), huge + 1) && !strcmp(block, "kept"));
    EXPECT(posix_memalign(&result, 64, huge + 2) == ENOMEM && failed_size == huge + 2 && !result);
    EXPECT(!aligned_alloc(huge + 1, 8) && errno == EINVAL &&
           posix_memalign(&result, 2, 8) == EINVAL);
    errno = EDOM;
    free(block);
    EXPECT(errno == EDOM);
}

SCENARIO(free_twice)
{
    void *block = malloc(40);
    free(opaque(block));
    free(opaque(block));
}

SCENARIO(leak)
{
    opaque(malloc(33));
}
