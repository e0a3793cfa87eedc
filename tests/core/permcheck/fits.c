/* Programs that use most of an 8 MiB heap. They must fit under every check. */
#include "support/scenario.h"

#include <malloc.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/advanced/mallinfo.h>
#include <stdbool.h>

enum { HEAP = 8 << 20 };

typedef struct node {
    struct node *next;
} node;

static node *list;

static size_t add(size_t count, size_t size)
{
    size_t added = 0;
    for (node *n; added < count && (n = malloc(size)); added++) {
        memset(n, 1, size);
        n->next = list;
        list = n;
    }
    return added;
}

static void free_all(void)
{
    for (node *next; list; list = next) {
        next = list->next;
        free(list);
    }
}

SCENARIO(many_small_blocks)
{
    printf("%zu\n", add(HEAP, 200));
    free_all();
}

/* Without a quarantine, the blocks that stay would lie side by side. */
SCENARIO(a_large_block_after_churn)
{
    for (int i = 0; i < 400; i++) {
        free(opaque(malloc(20000)));
        EXPECT(add(1, 100));
    }
    EXPECT(add(1, HEAP / 8 * 7));
    EXPECT(!malloc(HEAP / 4));
    free_all();
}

SCENARIO(one_block_grows_to_fill_the_heap)
{
    char *bytes = NULL;
    for (size_t size = 100000; size < HEAP / 8 * 7; size += size / 2 < 900000 ? size / 2 : 900000) {
        EXPECT(bytes = realloc(bytes, size));
        bytes[size - 1] = 1;
    }
    free(bytes);
}

SCENARIO(only_live_blocks_count)
{
    oe_mallinfo_t use;
    EXPECT(add(100, 1000) == 100);
    for (int i = 0; i < 3000; i++)
        free(opaque(malloc(1000)));
    EXPECT(oe_allocator_mallinfo(&use) == OE_OK);
    printf("%zu %zu %zu\n", use.current_allocated_heap_size, use.peak_allocated_heap_size,
           mallinfo2().uordblks);
    free_all();
    fflush(stdout);
    _exit(0);
}

SCENARIO(the_allocator_is_called_directly)
{
    void *aligned;
    char *bytes = oe_allocator_malloc(100);
    memset(bytes, 1, oe_allocator_malloc_usable_size(bytes));
    bytes = oe_allocator_realloc(bytes, 90000);
    memset(opaque(bytes), 2, 90000);
    EXPECT(!oe_allocator_posix_memalign(&aligned, 256, 300));
    memset(opaque(aligned), 3, 300);
    oe_allocator_free(aligned);
    oe_allocator_free(bytes);
}

SCENARIO(a_borrowed_block_is_checked_and_can_leak)
{
    for (int i = 0; i < 400; i++) {
        free(opaque(malloc(20000)));
        EXPECT(add(1, 100));
    }
    void **large = opaque(malloc(HEAP / 8 * 7));
    large[0] = malloc(33);
    ((volatile char *)large)[HEAP / 8 * 7] = 1;
    free_all();
}

/* Blocks are freed in an order of their own, until the quarantine has come round many times. */
SCENARIO(pages_of_a_thousand_new_blocks)
{
    static void *live[4096];
    unsigned seed = 1;
    for (size_t round = 0; round < 3000000; round++) {
        void **place = &live[rand_r(&seed) % 4096];
        free(*place);
        *place = malloc(48);
    }
    size_t changes = 0, last_page = 0;
    for (size_t i = 0; i < 4096; i++) {
        free(live[i]);
        size_t page = (size_t)(live[i] = i < 1000 ? malloc(48) : NULL) / 4096;
        changes += page != last_page;
        last_page = page;
    }
    for (size_t i = 0; i < 1000; i++)
        free(live[i]);
    printf("%zu\n", changes);
}

#ifdef PC_INSTRUMENTED
void *__asan_region_is_poisoned(void *start, size_t size);

/* Blocks of one class but of other sizes have had the same place, so its guard must have moved. */
SCENARIO(small_blocks_that_are_used_again_end_where_they_should)
{
    size_t right = 0;
    for (size_t round = 0; round < 600000; round++) {
        size_t size = 1 + round * 7 % 144;
        char *bytes = opaque(malloc(size));
        bool is_right = __asan_region_is_poisoned(bytes, size + 16) == bytes + size &&
                        __asan_region_is_poisoned(bytes + size + 8, 1);
        free(opaque(bytes));
        right += is_right && __asan_region_is_poisoned(bytes + size - 1, 1);
    }
    printf("%zu\n", right);
}
#endif
