/* Local detection, and the checker's other calls. Every scenario must end with no finding. */
#include "support/random.h"
#include "support/scenario.h"

#include <cloister/debugmalloc.h>
#include <malloc.h>
#include <openenclave/advanced/mallinfo.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <stdatomic.h>

#define START() EXPECT(oe_debug_malloc_tracking_start() == OE_OK)
#define STOP() EXPECT(oe_debug_malloc_tracking_stop() == OE_OK)

static uint64_t tracked(void)
{
    uint64_t count;
    EXPECT(cloister_debug_malloc_tracking_count(&count) == OE_OK);
    return count;
}

static bool report_has(const char *words)
{
    uint64_t count;
    char *report;
    EXPECT(oe_debug_malloc_tracking_report(&count, &report) == OE_OK && count == tracked());
    bool found = strstr(report, words);
    free(report);
    return found;
}

SCENARIO(start_and_stop_must_alternate)
{
    uint64_t count = 1;
    char *report;
    EXPECT(oe_debug_malloc_tracking_report(&count, &report) == OE_OK && !count && !*report);
    EXPECT(oe_debug_malloc_tracking_stop() == OE_UNEXPECTED);
    START();
    EXPECT(oe_debug_malloc_tracking_start() == OE_UNEXPECTED);
    EXPECT(cloister_debug_malloc_tracking_start_thread() == OE_UNEXPECTED);
    free(report);
    STOP();
    EXPECT(oe_debug_malloc_tracking_stop() == OE_UNEXPECTED);
    EXPECT(oe_debug_malloc_tracking_report(NULL, &report) == OE_INVALID_PARAMETER);
    EXPECT(oe_debug_malloc_tracking_report(&count, NULL) == OE_INVALID_PARAMETER);
    EXPECT(cloister_debug_malloc_tracking_count(NULL) == OE_INVALID_PARAMETER);
}

SCENARIO(block_freed_while_tracking_leaves_the_report)
{
    void *before = malloc(1);
    START();
    void *block = realloc(malloc(5), 200000);
    block = realloc(block, 300000);
    EXPECT(tracked() == 1 && report_has("300000 bytes in 1 block, not freed"));
    STOP();
    START();
    free(block);
    free(before);
    EXPECT(tracked() == 0 && !report_has("block"));
}

SCENARIO(block_freed_after_stop_stays_in_report)
{
    START();
    void *block = malloc(7);
    STOP();
    free(block);
    EXPECT(tracked() == 1 && report_has("7 bytes in 1 block, freed later"));
    EXPECT(
        report_has("block_freed_after_stop_stays_in_report at tests/core/debugmalloc/tracking.c:"));
}

SCENARIO(an_option_drops_blocks_freed_later)
{
    EXPECT(cloister_debug_malloc_configure("freed-later=drop") == OE_OK);
    START();
    void *block = malloc(7);
    STOP();
    free(block);
    EXPECT(tracked() == 0);
}

SCENARIO(reset_forgets_everything)
{
    START();
    void *kept = malloc(1);
    void *early = malloc(2);
    STOP();
    free(early);
    EXPECT(cloister_debug_malloc_tracking_reset() == OE_OK && tracked() == 0);
    START();
    void *late = malloc(3);
    free(kept);
    EXPECT(tracked() == 1);
    free(late);
}

static void *allocate_one(void *unused)
{
    (void)unused;
    return malloc(9);
}

SCENARIO(one_thread_can_be_tracked_alone)
{
    pthread_t thread;
    void *theirs;
    EXPECT(cloister_debug_malloc_tracking_start_thread() == OE_OK);
    void *mine = malloc(8);
    EXPECT(!pthread_create(&thread, NULL, allocate_one, NULL) && !pthread_join(thread, &theirs));
    EXPECT(tracked() == 1 && report_has("8 bytes"));
    free(mine);
    free(theirs);
}

SCENARIO(a_full_heap_gives_out_of_memory_and_keeps_the_state)
{
    void **last = NULL;
    uint64_t blocks = 0;
    uint64_t count;
    char *report;
    START();
    for (size_t size = 1 << 20; size >= 8; size /= 2)
        for (void **next; (next = malloc(size)); last = next, blocks++)
            *next = last;
    EXPECT(oe_debug_malloc_tracking_report(&count, &report) == OE_OUT_OF_MEMORY);
    EXPECT(!report && count == blocks);
    for (void **next; last; last = next) {
        next = *last;
        free(last);
        if (--blocks == 20)
            EXPECT(report_has("in 20 blocks"));
    }
}

SCENARIO(a_million_blocks_make_one_line)
{
    enum { COUNT = 1000000 };
    static void *blocks[COUNT];
    START();
    for (size_t i = 0; i < COUNT; i++)
        blocks[i] = malloc(2);
    EXPECT(report_has("2000000 bytes in 1000000 blocks"));
    for (size_t i = 0; i < COUNT; i++)
        free(blocks[i]);
}

static _Atomic(void *) mailboxes[64];

static void *trade(void *number)
{
    uint64_t seed = (uintptr_t)number;
    for (int i = 0; i < 60000; i++) {
        size_t size = random_log_uniform(&seed, 1, i % 64 ? 3000 : 200000);
        void *block = memset(i % 7 ? malloc(size) : aligned_alloc(64, size), 1, size);
        block = atomic_exchange(&mailboxes[random_below(&seed, 64)], block);
        free(i % 5 ? block : realloc(block, 2 * size));
        uint64_t count;
        char *report;
        if (i % 5000 == 0) {
            EXPECT(oe_debug_malloc_tracking_report(&count, &report) == OE_OK && count < 200);
            free(report);
            EXPECT(cloister_debug_malloc_verify() == OE_OK);
            EXPECT(i % 3 || cloister_debug_malloc_tracking_reset() == OE_OK);
        }
    }
    return NULL;
}

SCENARIO(threads_may_allocate_report_and_reset_at_once)
{
    pthread_t threads[4];
    START();
    for (size_t i = 0; i < 4; i++)
        EXPECT(!pthread_create(&threads[i], NULL, trade, (void *)i));
    for (size_t i = 0; i < 4; i++)
        EXPECT(!pthread_join(threads[i], NULL));
    for (size_t i = 0; i < 64; i++)
        free(mailboxes[i]);
    EXPECT(tracked() == 0);
}

static bool all_are(const void *block, size_t size, unsigned char byte)
{
    const volatile unsigned char *bytes = block;
    while (size && bytes[size - 1] == byte)
        size--;
    return !size;
}

SCENARIO(new_and_freed_blocks_are_filled)
{
    for (int fill = 0; fill <= 0xaa; fill += 0xaa) {
        EXPECT(cloister_debug_malloc_configure(fill ? "fill=aa" : "fill=zero") == OE_OK);
        for (size_t size = 1; size < 400000; size += size / 16 + 1) {
            unsigned char *block = malloc(size);
            void *zeroed = calloc(1, size);
            EXPECT(all_are(block, size, fill) && all_are(zeroed, size, 0));
            block = realloc(memset(block, 7, size), 2 * size);
            EXPECT(all_are(block, size, 7) && all_are(block + size, size, fill));
            EXPECT(malloc_usable_size(block) == 2 * size);
            free(zeroed);
            free(opaque(block));
            EXPECT(all_are(block, 2 * size, 0xdd));
        }
    }
}

SCENARIO(wrong_options_change_nothing)
{
    static const char *const wrong[] = {"fill=aa frames=0",
                                        "frames=65",
                                        "frames=",
                                        "fill=aab",
                                        "x",
                                        "quarantine=99999999999999999999",
                                        NULL};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        EXPECT(cloister_debug_malloc_configure(wrong[i]) == OE_INVALID_PARAMETER);
    char *block = opaque(malloc(1));
    EXPECT(!*block);
    free(block);
}

SCENARIO(checking_can_be_switched_off_and_on)
{
    void *checked = malloc(1);
    oe_use_debug_malloc = false;
    void *unchecked = malloc(2);
    opaque(malloc(3));
    free(checked);
    oe_use_debug_malloc = true;
    free(realloc(unchecked, 100));
}

SCENARIO(the_leak_check_can_be_disabled)
{
    opaque(malloc(1));
    oe_disable_debug_malloc_check = true;
}

SCENARIO(a_dump_is_no_finding)
{
    void *block = opaque(malloc(12));
    EXPECT(oe_debug_malloc_check() == 1);
    free(block);
    EXPECT(oe_debug_malloc_check() == 0);
}

SCENARIO(the_quarantine_gives_way)
{
    static void *blocks[20000];
    oe_mallinfo_t info;
    EXPECT(oe_allocator_mallinfo(&info) == OE_OK);
    for (size_t i = 0; i < 20000; i++)
        blocks[i] = malloc(i % 2500);
    for (size_t i = 0; i < 20000; i++)
        free(blocks[i]);
    for (int i = 0; i < 3; i++) {
        void *block = opaque(malloc(info.max_total_heap_size / 2));
        block = realloc(block, info.max_total_heap_size / 100 * 97);
        EXPECT(block);
        free(block);
    }
}

SCENARIO(a_block_costs_at_most_32_bytes_more)
{
    for (size_t size = 9; size < 3000; size++) {
        oe_mallinfo_t before;
        oe_mallinfo_t after;
        cloister_debug_malloc_ignore_begin();
        oe_allocator_mallinfo(&before);
        opaque(malloc(size));
        oe_allocator_mallinfo(&after);
        cloister_debug_malloc_ignore_end();
        size_t plain = (size + 8 + 15) / 16 * 16;
        EXPECT(after.current_allocated_heap_size - before.current_allocated_heap_size <=
               plain + 32);
    }
}
