/* A program that counts its allocations, and leaves the work to glibc's inner names. */
#include <malloc.h>
#include <stdlib.h>

void *__libc_malloc(size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

static volatile int calls;

void *malloc(size_t size)
{
    calls++;
    return __libc_malloc(size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    calls++;
    return __libc_memalign(alignment, size);
}

void free(void *block)
{
    __libc_free(block);
}

int main(void)
{
    calls = 0;
    free(realloc(malloc(10), 100));
    free(realloc(aligned_alloc(64, 64), 100));
    return calls != 2;
}
