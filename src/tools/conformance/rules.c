#include "tools/conformance/rules.h"

#include "tools/conformance/verdict.h"

#include <errno.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/advanced/mallinfo.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#define REQUIRE(condition, ...) ((condition) ? (void)0 : cl_broken(__VA_ARGS__))
#define FOR_SIZES(size) for (size_t size = 1; (size) < 300 * KIB; (size) += (size) / 8 + 1)

/* A live block, whose bytes all depend on `mark`. */
typedef struct block {
    unsigned char *bytes;
    size_t size;
    size_t mark;
} block;

static size_t heap_size(void)
{
    return (size_t)(cl_heap_end - cl_heap_start);
}

static void *given(void *pointer, size_t size)
{
    char *bytes = pointer;
    REQUIRE(bytes, "a request for %zu bytes failed with the heap nearly empty", size);
    REQUIRE(bytes >= cl_heap_start && bytes <= cl_heap_end && size <= (size_t)(cl_heap_end - bytes),
            "a block of %zu bytes does not lie within the heap", size);
    return pointer;
}

static block filled(void *pointer, size_t size, size_t mark)
{
    block b = {given(pointer, size), size, mark};
    for (size_t i = 0; i < size; i++)
        b.bytes[i] = (unsigned char)(mark + i + (i >> 8));
    return b;
}

static block new_block(size_t size, size_t mark)
{
    return filled(oe_allocator_malloc(size), size, mark);
}

static void require_intact(block b, const char *when)
{
    for (size_t i = 0; i < b.size; i++)
        REQUIRE(b.bytes[i] == (unsigned char)(b.mark + i + (i >> 8)), "byte %zu of %zu changed %s",
                i, b.size, when);
}

static void check_and_free(block b)
{
    require_intact(b, "while the block was live");
    oe_allocator_free(b.bytes);
}

static size_t next_random(uint64_t *state, size_t limit)
{
    *state = scramble(*state) + 1;
    return (size_t)(*state >> 33) % limit;
}

static size_t random_size(uint64_t *state)
{
    return 1 + next_random(state, (size_t)16 << next_random(state, 9));
}

/* Allocates until that fails, frees it all, and returns how many bytes were to be had. */
static size_t capacity(size_t size)
{
    void **last = NULL;
    size_t total = 0;
    for (void **next; (next = oe_allocator_malloc(size)); last = next) {
        ((char *)given(next, size))[size - 1] = 1;
        *next = last;
        total += size;
        REQUIRE(total <= heap_size(), "it handed out more than the whole heap");
    }
    for (void **next; last; last = next) {
        next = *last;
        oe_allocator_free(last);
    }
    return total;
}

static void alignment(void)
{
    FOR_SIZES (size) {
        void *blocks[] = {oe_allocator_malloc(size), oe_allocator_calloc(1, size),
                          oe_allocator_realloc(NULL, size)};
        for (size_t i = 0; i < COUNT_OF(blocks); i++)
            REQUIRE((uintptr_t)given(blocks[i], size) %
                            min_size(16, (size_t)1 << highest_bit(size)) ==
                        0,
                    "a block of %zu bytes is at %p", size, blocks[i]);
    }
}

static void no_overlap(void)
{
    block live[200] = {0};
    uint64_t state = 1;
    for (size_t round = 0; round < 20000; round++) {
        block *b = &live[next_random(&state, COUNT_OF(live))];
        if (b->bytes)
            check_and_free(*b);
        *b = new_block(random_size(&state), round);
    }
}

static void zero_size(void)
{
    void *blocks[] = {oe_allocator_malloc(0), oe_allocator_malloc(0), oe_allocator_calloc(0, 8),
                      oe_allocator_calloc(8, 0), oe_allocator_malloc(1)};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        for (size_t j = 0; j < i; j++)
            REQUIRE(!blocks[i] || blocks[i] != blocks[j], "%p was returned twice", blocks[i]);
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        oe_allocator_free(blocks[i]);
    oe_allocator_free(oe_allocator_realloc(oe_allocator_malloc(10), 0));
}

static void null_pointer(void)
{
    oe_allocator_free(NULL);
    REQUIRE(!oe_allocator_malloc_usable_size(NULL), "malloc_usable_size(NULL) is not 0");
    check_and_free(filled(oe_allocator_realloc(NULL, 100), 100, 0));
}

static void huge_size(void)
{
    const size_t sizes[] = {SIZE_MAX,         SIZE_MAX - 7,     SIZE_MAX - 31,  SIZE_MAX - 4095,
                            SIZE_MAX / 2 + 1, (1UL << 32) + 16, heap_size() + 1};
    block b = new_block(100, 0);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        size_t size = sizes[i];
        size_t multiple = align_down(size, 64) + (size < 4 * GIB ? 64 : 0);
        void *result;
        REQUIRE(!oe_allocator_malloc(size), "malloc(%#zx) succeeded", size);
        REQUIRE(!oe_allocator_calloc(1, size), "calloc(1, %#zx) succeeded", size);
        REQUIRE(!oe_allocator_realloc(new_block(100, 1).bytes, size), "realloc to %#zx succeeded",
                size);
        REQUIRE(oe_allocator_posix_memalign(&result, 64, size), "posix_memalign of %#zx succeeded",
                size);
        REQUIRE(!oe_allocator_aligned_alloc(64, multiple), "aligned_alloc(64, %#zx) succeeded",
                multiple);
    }
    check_and_free(b);
}

static void calloc_zeroes(void)
{
    FOR_SIZES (size) {
        for (int reused = 0; reused < 2; reused++) {
            unsigned char *bytes = given(oe_allocator_calloc(size, 1), size);
            for (size_t i = 0; i < size; i++)
                REQUIRE(!bytes[i], "byte %zu of %zu is %#x", i, size, bytes[i]);
            oe_allocator_free(memset(bytes, 0xff, size));
        }
    }
}

static void calloc_overflow(void)
{
    for (unsigned shift = 1; shift < 64; shift += 31) {
        size_t count = (SIZE_MAX >> shift) + 2;
        size_t size = (size_t)1 << shift;
        REQUIRE(!oe_allocator_calloc(count, size) && !oe_allocator_calloc(size, count),
                "calloc of %#zx times %#zx succeeded", count, size);
    }
}

static void realloc_keeps(void)
{
    uint64_t state = 2;
    block b = new_block(1, 0);
    for (size_t round = 0; round < 2000; round++) {
        block neighbour = new_block(random_size(&state), round);
        size_t size = round % 200 < 197 ? random_size(&state) : 1 + next_random(&state, 2 * MIB);
        b.bytes = given(oe_allocator_realloc(b.bytes, size), size);
        b.size = min_size(b.size, size);
        require_intact(b, "in realloc");
        b = filled(b.bytes, size, round);
        check_and_free(neighbour);
    }
}

static void realloc_failure(void)
{
    block b = new_block(1000, 1);
    REQUIRE(!oe_allocator_realloc(b.bytes, heap_size() + 1), "it grew a block beyond the heap");
    for (int i = 0; i < 100; i++)
        new_block(1000, 2);
    require_intact(b, "after realloc had failed");
    oe_allocator_free(b.bytes);
}

static void aligned(void)
{
    for (size_t boundary = sizeof(void *); boundary <= 256 * KIB; boundary *= 2) {
        void *second = NULL;
        block odd = new_block(24, 0);
        block first = filled(oe_allocator_aligned_alloc(boundary, 3 * boundary), 3 * boundary, 1);
        oe_allocator_posix_memalign(&second, boundary, 100);
        REQUIRE(((uintptr_t)first.bytes | (uintptr_t)second) % boundary == 0,
                "asked for %zu, it gave %p and %p", boundary, (void *)first.bytes, second);
        check_and_free(filled(second, 100, 2));
        check_and_free(first);
        require_intact(odd, "while the block was live");
    }
}

static void memalign_errors(void)
{
    static const size_t invalid[] = {0, 1, 4, 24, 100};
    void *result = NULL;
    for (size_t i = 0; i < COUNT_OF(invalid); i++)
        REQUIRE(oe_allocator_posix_memalign(&result, invalid[i], 96) == EINVAL,
                "an alignment of %zu did not give EINVAL", invalid[i]);
    REQUIRE(oe_allocator_posix_memalign(&result, 64, heap_size() + 1) == ENOMEM,
            "a size beyond the heap did not give ENOMEM");
    REQUIRE(!result, "it stored a pointer although it failed");
    REQUIRE(!oe_allocator_posix_memalign(&result, 64, 96), "a good request did not give 0");
}

static void usable_size(void)
{
    FOR_SIZES (size) {
        void *pointers[4];
        block blocks[COUNT_OF(pointers)];
        for (size_t i = 0; i < COUNT_OF(pointers); i++)
            pointers[i] = given(oe_allocator_malloc(size), size);
        for (size_t i = 0; i < COUNT_OF(pointers); i++) {
            size_t usable = oe_allocator_malloc_usable_size(pointers[i]);
            REQUIRE(usable >= size, "it says %zu for a block of %zu", usable, size);
            blocks[i] = filled(pointers[i], usable, i);
        }
        for (size_t i = 0; i < COUNT_OF(pointers); i++)
            check_and_free(blocks[i]);
    }
}

static void reuse(void)
{
    size_t first = capacity(4000);
    size_t second = capacity(4000);
    REQUIRE(first && second >= first / 2, "%zu bytes fitted at first, and %zu after freeing them",
            first, second);
    void *moving = NULL;
    for (size_t i = 0; i < 2 * heap_size() / (100 * KIB); i++) {
        moving = oe_allocator_realloc(moving, i % 2 ? 200 * KIB : 100);
        REQUIRE(moving, "realloc ran out of memory with one block live");
    }
}

/* Ever smaller blocks, so as to reach the very ends of the heap. */
static void fill_heap(void)
{
    size_t total = 0;
    for (size_t size = 64 * KIB; size >= 16; size /= 2) {
        for (void *bytes; (bytes = oe_allocator_malloc(size));) {
            REQUIRE((uintptr_t)bytes % 16 == 0, "a block of %zu bytes is at %p", size, bytes);
            REQUIRE((total += size) <= heap_size(), "it handed out more than the whole heap");
            memset(given(bytes, size), 0, size);
        }
    }
    REQUIRE(total, "it gave out nothing");
}

static _Atomic(void *) mailboxes[64];

/* Leaves blocks for other threads, and frees those that it finds. Each holds its own size. */
static void trade(uint64_t state, size_t rounds)
{
    while (rounds--) {
        size_t size = sizeof size + random_size(&state) / 4;
        size_t *mine = given(rounds % 4 == 0   ? oe_allocator_calloc(1, size)
                             : rounds % 4 == 1 ? oe_allocator_aligned_alloc(32, align_up(size, 32))
                                               : oe_allocator_malloc(size),
                             size);
        *mine = size;
        filled(mine + 1, size - sizeof size, (uintptr_t)mine);
        size_t *found = atomic_exchange(&mailboxes[next_random(&state, COUNT_OF(mailboxes))], mine);
        if (found) {
            REQUIRE(*found - sizeof size <= 4 * KIB, "a block changed while it was live");
            block b = {NULL, *found - sizeof size, (uintptr_t)found};
            if (rounds % 2)
                found = given(oe_allocator_realloc(found, *found + size), size);
            b.bytes = (unsigned char *)(found + 1);
            require_intact(b, "while the block was live");
            oe_allocator_free(found);
        }
    }
}

static void *one_call(void *rounds)
{
    static atomic_uint calls;
    oe_allocator_thread_init();
    trade(++calls, (size_t)rounds);
    oe_allocator_thread_cleanup();
    return NULL;
}

static void in_threads(size_t count, size_t rounds)
{
    pthread_t threads[4];
    for (size_t i = 0; i < count; i++)
        REQUIRE(!pthread_create(&threads[i], NULL, one_call, (void *)rounds),
                "the suite could not start a thread");
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static void thread_safety(void)
{
    in_threads(4, 100000);
}

/* A new thread has fresh thread-local variables, as each call into an enclave has. */
static void short_threads(void)
{
    size_t before = capacity(4000);
    for (int call = 0; call < 1000; call++)
        in_threads(1, 200);
    size_t after = capacity(4000);
    REQUIRE(after >= before / 4 * 3, "%zu bytes fitted at first, and %zu after 1000 threads",
            before, after);
}

static void statistics(void)
{
    oe_mallinfo_t before;
    oe_mallinfo_t during;
    oe_mallinfo_t after;
    oe_result_t result = oe_allocator_mallinfo(&before);
    if (result == OE_UNSUPPORTED)
        cl_not_applicable("it keeps no statistics, which is allowed");
    block b = new_block(4 * MIB, 0);
    REQUIRE(result == OE_OK && oe_allocator_mallinfo(&during) == OE_OK, "it did not return OE_OK");
    check_and_free(b);
    oe_allocator_mallinfo(&after);
    REQUIRE(during.max_total_heap_size <= heap_size() &&
                during.max_total_heap_size > heap_size() / 2,
            "it puts a heap of %zu bytes at %zu", heap_size(), during.max_total_heap_size);
    REQUIRE(during.current_allocated_heap_size >= b.size &&
                after.current_allocated_heap_size < during.current_allocated_heap_size,
            "the current size did not follow a block of 4 MiB");
    REQUIRE(after.peak_allocated_heap_size >= during.current_allocated_heap_size,
            "the peak is below an earlier current size");
}

const rule cl_rules[] = {
    {"alignment", "blocks are aligned for any object that fits", alignment, 0, false},
    {"no-overlap", "live blocks lie in the heap and keep their contents", no_overlap, 0, false},
    {"zero-size", "a size of 0 gives NULL or a block of its own", zero_size, 0, false},
    {"null-pointer", "free, realloc and malloc_usable_size accept NULL", null_pointer, 0, false},
    {"huge-size", "sizes up to SIZE_MAX fail cleanly", huge_size, 0, false},
    {"calloc-zeroes", "calloc zeroes fresh and reused memory", calloc_zeroes, 0, false},
    {"calloc-overflow", "calloc fails if the product overflows", calloc_overflow, 0, false},
    {"realloc-keeps", "realloc keeps the contents", realloc_keeps, 0, false},
    {"realloc-failure", "a failed realloc leaves the block alone", realloc_failure, 0, false},
    {"aligned", "aligned_alloc and posix_memalign honour the alignment", aligned, 0, false},
    {"memalign-errors", "posix_memalign returns EINVAL and ENOMEM", memalign_errors, 0, false},
    {"usable-size", "all of malloc_usable_size can be written", usable_size, 0, false},
    {"reuse", "a full heap gives NULL, and freed memory is used again", reuse, 0, false},
    {"unaligned-heap", "the heap's bounds may have any alignment", fill_heap, 13, false},
    {"thread-safety", "threads may allocate at once, and free each other's blocks", thread_safety,
     0, false},
    {"short-threads", "memory is not lost with a thread's variables", short_threads, 0, false},
    {"cleanup-order", "thread_cleanup may follow cleanup, as in Open Enclave", no_overlap, 0, true},
    {"mallinfo", "oe_allocator_mallinfo follows the heap", statistics, 0, false},
};

const size_t cl_rule_count = COUNT_OF(cl_rules);
