/* What the hardened build must abort on. single.c and threads.c run on it too, and show that it
 * lets correct code be. */
#include "core/heap/heap.h"
#include "core/heap/model.h"
#include "core/heap/policy.h"

#include <pthread.h>

static const size_t sizes[] = {1, 100, 520, 3000, 20000, MIB + KIB};
static size_t size;
static char *blocks[5];

/* Five neighbours. With a cache, blocks of their size are being kept in it. */
static void arrange(bool has_cache)
{
    fresh_heap(size > MIB ? 12 * MIB : 4 * MIB);
    if (has_cache)
        oe_allocator_thread_init();
    for (size_t round = 0; has_cache && round < 200; round++) {
        void *few[2] = {oe_allocator_malloc(size), oe_allocator_malloc(size)};
        oe_allocator_free(few[0]);
        oe_allocator_free(few[1]);
    }
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        EXPECT((blocks[i] = oe_allocator_malloc(size)));
}

static void expect_abort_at_every_size(void (*misuse)(void))
{
    for (size_t i = 0; i < 2 * COUNT_OF(sizes); i++) {
        size = sizes[i / 2];
        arrange(i % 2);
        printf("%zu bytes, %s a cache\n", size, i % 2 ? "with" : "without");
        EXPECT(aborts(misuse));
    }
}

static void free_twice(void)
{
    oe_allocator_free(blocks[1]);
    oe_allocator_free(blocks[1]);
}

static void free_twice_with_the_neighbours_between(void)
{
    oe_allocator_free(blocks[2]);
    oe_allocator_free(blocks[1]);
    oe_allocator_free(blocks[3]);
    oe_allocator_free(blocks[2]);
}

static void free_twice_after_merging_down(void)
{
    oe_allocator_free(blocks[1]);
    oe_allocator_free(blocks[2]);
    oe_allocator_free(blocks[2]);
}

static void free_the_highest_twice(void)
{
    oe_allocator_free(blocks[4]);
    oe_allocator_free(blocks[4]);
}

static void *free_on_a_thread(void *block)
{
    oe_allocator_thread_init();
    oe_allocator_free(oe_allocator_malloc(size));
    oe_allocator_free(block);
    return NULL;
}

static void free_again_on_another_thread(void)
{
    pthread_t thread;
    oe_allocator_free(blocks[1]);
    EXPECT(!pthread_create(&thread, NULL, free_on_a_thread, blocks[1]) &&
           !pthread_join(thread, NULL));
}

static void resize_after_free(void)
{
    oe_allocator_free(blocks[1]);
    oe_allocator_realloc(blocks[1], size);
}

static void free_a_grown_buffer_twice(void)
{
    void *buffer = NULL;
    for (size_t wanted = 100; wanted < 100 * KIB; wanted += wanted / 4)
        buffer = oe_allocator_realloc(buffer, wanted);
    oe_allocator_free(buffer);
    oe_allocator_free(buffer);
}

static void free_what_realloc_has_moved(void)
{
    EXPECT(oe_allocator_realloc(blocks[2], 3 * size + 100) != blocks[2]);
    oe_allocator_free(blocks[2]);
}

SCENARIO(a_second_free_aborts)
{
    expect_abort_at_every_size(free_twice);
    expect_abort_at_every_size(free_twice_with_the_neighbours_between);
    expect_abort_at_every_size(free_twice_after_merging_down);
    expect_abort_at_every_size(free_the_highest_twice);
    expect_abort_at_every_size(free_again_on_another_thread);
    expect_abort_at_every_size(resize_after_free);
    expect_abort_at_every_size(free_a_grown_buffer_twice);
    expect_abort_at_every_size(free_what_realloc_has_moved);
}

static size_t offset;

/* With the best forgery that can be had without the secret: a copy of a real header. */
static void free_inside(void)
{
    memmove(blocks[1] + offset - CHUNK_HEADER, chunk_of(blocks[2]), CHUNK_HEADER);
    oe_allocator_free(blocks[1] + offset);
}

SCENARIO(a_misaligned_or_interior_free_aborts)
{
    static const size_t offsets[] = {1, 8, 16};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        offset = offsets[i];
        expect_abort_at_every_size(free_inside);
    }
}

static void check_inside(void)
{
    heap_require_block(blocks[1] + GRANULE);
}

SCENARIO(a_size_whose_seal_is_right_by_chance_must_still_fit_the_heap)
{
    size = 100;
    arrange(false);
    chunk *forged = chunk_of(blocks[1] + GRANULE);
    *forged = (chunk){0};
    chunk_set_size(forged, 8 * MIB);
    EXPECT(aborts(check_inside));
}

static void overflow_by_one_byte(void)
{
    blocks[1][-(ptrdiff_t)CHUNK_HEADER] ^= 2;
    oe_allocator_free(blocks[1]);
}

static void underflow_by_one_byte(void)
{
    blocks[1][-1] ^= 'A';
    oe_allocator_free(blocks[1]);
}

SCENARIO(a_block_whose_header_was_hit_aborts_when_freed)
{
    expect_abort_at_every_size(overflow_by_one_byte);
    expect_abort_at_every_size(underflow_by_one_byte);
}

/* Makes the allocator use all that it has written down. */
static void merge_everything(void)
{
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        oe_allocator_free(blocks[i]);
    oe_allocator_free(oe_allocator_malloc(statistics().max_total_heap_size - 64));
}

static char *target;

static void damage_and_merge(void)
{
    *target ^= 0x10;
    merge_everything();
}

static void expect_each_byte_to_matter(void *start, size_t count)
{
    EXPECT(!aborts(merge_everything));
    for (target = start; target < (char *)start + count; target++) {
        printf("byte %td\n", target - (char *)start);
        EXPECT(aborts(damage_and_merge));
    }
}

SCENARIO(every_byte_of_a_header_a_link_or_a_footer_is_checked)
{
    size = 200;
    arrange(false);
    expect_each_byte_to_matter(chunk_of(blocks[2]), CHUNK_HEADER - 1);
    char *freed = blocks[1];
    oe_allocator_free(freed);
    oe_allocator_free(blocks[3]);
    blocks[1] = blocks[3] = NULL;
    expect_each_byte_to_matter(chunk_of(freed), CHUNK_HEADER - 1);
    expect_each_byte_to_matter(freed, 2 * sizeof(uintptr_t));
    expect_each_byte_to_matter(chunk_footer_before(chunk_of(blocks[2])), sizeof(size_t));
}

static void **newest_entry(void)
{
    return cl_heap_thread.cache->bins[request_class(size)].top - 1;
}

static void *planted;

static void plant_and_allocate(void)
{
    *newest_entry() = planted;
    oe_allocator_malloc(size);
}

SCENARIO(a_forged_entry_in_a_cache_is_never_handed_out)
{
    size = 100;
    arrange(true);
    oe_allocator_free(blocks[1]);
    for (size_t i = 0; i < COUNT_OF(blocks); i++) /* any address near by looks parked */
        memset(blocks[i], NOT_LIVE, size);
    void *const forgeries[] = {blocks[1], blocks[2], &size, NULL,
                               (void *)UINT64_C(0x4141414141414141)};
    for (size_t i = 0; i < COUNT_OF(forgeries); i++) {
        planted = forgeries[i];
        EXPECT(aborts(plant_and_allocate));
    }
    for (unsigned bit = 0; bit < 64; bit++) {
        planted = (void *)((uintptr_t)*newest_entry() ^ (uintptr_t)1 << bit);
        EXPECT(aborts(plant_and_allocate));
    }
    planted = *newest_entry();
    EXPECT(!aborts(plant_and_allocate));
}

SCENARIO(the_heap_holds_no_address_and_each_heap_has_new_secrets)
{
    static model m = {.count = 500, .largest = 20 * KIB};
    uint64_t seed = 1;
    fresh_heap(8 * MIB);
    heap_bounds earlier = cl_heap_bounds;
    fresh_heap(8 * MIB);
    EXPECT(earlier.block_mask != cl_heap_bounds.block_mask &&
           earlier.link_mask != cl_heap_bounds.link_mask);
    oe_allocator_thread_init();
    for (int step = 0; step < 20000; step++)
        model_step(&m, &seed);
    for (uintptr_t *word = (uintptr_t *)(void *)cl_arena.first; (char *)word < cl_arena.untouched;
         word++)
        EXPECT(!heap_contains((void *)*word) && *word - (uintptr_t)&cl_arena >= sizeof cl_arena);
    model_finish(&m);
}
