/* A whole replacement allocator, as small as it can be and still be right: one lock, and one list
 * of free spans in address order, so that neighbours can be joined.
 *
 *     cloister conform examples/allocator/first_fit.c
 *     cloister run --allocator examples/allocator/first_fit.c examples/sqlite/notes.c -lsqlite3 */
#include <errno.h>
#include <openenclave/advanced/allocator.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

/* Heads every span, free or not. Sizes include it, and are multiples of its 16 bytes. */
typedef struct span {
    size_t size;
    struct span *next; /* only while free */
} span;

static span *free_spans;
static atomic_flag busy = ATOMIC_FLAG_INIT;

static void lock(void)
{
    while (atomic_flag_test_and_set(&busy))
        continue;
}

static void unlock(void)
{
    atomic_flag_clear(&busy);
}

static uintptr_t round_up(uintptr_t value, size_t alignment)
{
    return (value + alignment - 1) & ~(alignment - 1);
}

static span *span_at(span *base, size_t offset)
{
    return (span *)((char *)base + offset);
}

/* Ends a free span after `size` bytes, and makes another of the rest. */
static void split(span *whole, size_t size)
{
    if (size == whole->size)
        return;
    *span_at(whole, size) = (span){whole->size - size, whole->next};
    *whole = (span){size, span_at(whole, size)};
}

static void join_with_next(span *first)
{
    if (first && first->next && first->next == span_at(first, first->size))
        *first = (span){first->size + first->next->size, first->next->next};
}

void oe_allocator_init(void *heap_start_address, void *heap_end_address)
{
    uintptr_t start = round_up((uintptr_t)heap_start_address, sizeof(span));
    free_spans = (span *)start;
    *free_spans = (span){((uintptr_t)heap_end_address - start) & ~(sizeof(span) - 1), NULL};
}

/* There is no state for each thread, and nothing to give back at the end. */
void oe_allocator_cleanup(void)
{
}

void oe_allocator_thread_init(void)
{
}

void oe_allocator_thread_cleanup(void)
{
}

void *oe_allocator_aligned_alloc(size_t alignment, size_t size)
{
    if (!alignment || alignment & (alignment - 1) || size > SIZE_MAX / 4)
        return NULL;
    size = round_up(size ? size : 1, sizeof(span)) + sizeof(span);
    span *found = NULL;

    lock();
    for (span **link = &free_spans; *link; link = &(*link)->next) {
        size_t gap = -(uintptr_t)(*link + 1) & (alignment - 1);
        if ((*link)->size < gap + size)
            continue;
        if (gap) {
            split(*link, gap);
            link = &(*link)->next;
        }
        found = *link;
        split(found, size);
        *link = found->next;
        break;
    }
    unlock();
    return found ? found + 1 : NULL;
}

void oe_allocator_free(void *ptr)
{
    if (!ptr)
        return;
    span *freed = (span *)ptr - 1;
    span *before = NULL;
    span **link = &free_spans;

    lock();
    while (*link && *link < freed) {
        before = *link;
        link = &before->next;
    }
    freed->next = *link;
    *link = freed;
    join_with_next(freed);
    join_with_next(before);
    unlock();
}

size_t oe_allocator_malloc_usable_size(void *ptr)
{
    return ptr ? ((span *)ptr - 1)->size - sizeof(span) : 0;
}

void *oe_allocator_malloc(size_t size)
{
    return oe_allocator_aligned_alloc(sizeof(span), size);
}

void *oe_allocator_calloc(size_t nmemb, size_t size)
{
    if (size && nmemb > SIZE_MAX / size)
        return NULL;
    void *block = oe_allocator_malloc(nmemb * size);
    return block ? memset(block, 0, nmemb * size) : NULL;
}

void *oe_allocator_realloc(void *ptr, size_t size)
{
    size_t old_size = oe_allocator_malloc_usable_size(ptr);
    void *block = oe_allocator_malloc(size);
    if (block && ptr) {
        memcpy(block, ptr, old_size < size ? old_size : size);
        oe_allocator_free(ptr);
    }
    return block;
}

int oe_allocator_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || alignment & (alignment - 1))
        return EINVAL;
    void *block = oe_allocator_aligned_alloc(alignment, size);
    if (!block)
        return ENOMEM;
    *memptr = block;
    return 0;
}
