/* The rest of glibc's allocator, under either preloaded library. Every scenario is correct code. */
#define _GNU_SOURCE
#include "ports/linux/observe.h"

#include <errno.h>
#include <pthread.h>
#include <stdint.h>

#define KIB ((size_t)1024)
#define MIB (1024 * KIB)

/* Not every glibc declares all of them, or lets a new program link to them. */
#define FIND(name, result, ...) ((result(*)(__VA_ARGS__))dlsym(RTLD_DEFAULT, #name))

typedef struct figures {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
} figures;

static void *blocks[4000];

static figures take_figures(void)
{
    figures now = FIND(mallinfo2, figures, void)();
    EXPECT(now.arena == now.uordblks + now.fordblks && now.arena % 4096 == 0 && !now.usmblks);
    EXPECT(now.fsmblks + now.keepcost <= now.fordblks);
    return now;
}

static bool all_are(const void *block, size_t size, int byte)
{
    const unsigned char *bytes = opaque((void *)block);
    return bytes[0] == byte && !memcmp(bytes, bytes + 1, size - 1);
}

static void *written(size_t size)
{
    return opaque(memset(malloc(size), 1, size));
}

static void free_every(size_t step, size_t first)
{
    for (size_t i = first; i < sizeof blocks / sizeof *blocks; i += step) {
        free(blocks[i]);
        blocks[i] = NULL;
    }
}

/* Permcheck's guards grow with a block, and count as part of it. */
static size_t most_guards(size_t size)
{
    if (!getenv("HAS_WIDE_GUARDS"))
        return 0;
    return size < 8 * KIB ? 2 * size : 16 * KIB;
}

SCENARIO(bytes_in_use_follow_the_programs_blocks)
{
    figures before = take_figures();
    for (size_t size = 24; size < 200000; size *= 3) {
        for (size_t i = 0; i < 100; i++)
            blocks[i] = i % 10 ? malloc(size) : aligned_alloc(32, size);
        size_t added = take_figures().uordblks - before.uordblks;
        EXPECT(added >= 100 * size && added <= 100 * (size + size / 4 + 112 + most_guards(size)));
        free_every(1, 0);
        EXPECT(take_figures().uordblks == before.uordblks);
    }
}

SCENARIO(mapped_blocks_are_counted_apart)
{
    figures before = take_figures();
    void *block = opaque(malloc(40 * MIB));
    figures now = take_figures();
    EXPECT(now.hblks == before.hblks + 1 && now.uordblks == before.uordblks);
    EXPECT(now.hblkhd - before.hblkhd - 40 * MIB <= 8 * KIB + most_guards(40 * MIB));
    block = opaque(realloc(block, 10 * MIB));
    EXPECT(take_figures().hblkhd - before.hblkhd - 10 * MIB <= 8 * KIB + most_guards(10 * MIB));
    free(block);
    now = take_figures();
    EXPECT(now.hblks == before.hblks && now.hblkhd == before.hblkhd);
}

static void *allocate_for_another(void *unused)
{
    blocks[0] = malloc(70000);
    return unused;
}

SCENARIO(all_threads_count_and_the_old_form_agrees)
{
    pthread_t thread;
    size_t before = take_figures().uordblks;
    EXPECT(!pthread_create(&thread, NULL, allocate_for_another, NULL));
    EXPECT(!pthread_join(thread, NULL));
    figures now = take_figures();
    EXPECT(now.uordblks >= before + 70000);
    EXPECT((size_t)FIND(mallinfo, struct mallinfo, void)().uordblks == now.uordblks);
    EXPECT((size_t)FIND(__libc_mallinfo, struct mallinfo, void)().arena == now.arena);
    free(blocks[0]);
}

SCENARIO(trimming_gives_back_holes_and_the_top)
{
    take_figures(); /* before glibc 2.34, the first dlsym keeps a block, which must lie low */
    EXPECT(mallopt(M_TRIM_THRESHOLD, -1));
    for (size_t i = 0; i < 4000; i++)
        blocks[i] = written(i % 2 ? 3000 : 40000);
    size_t full = resident();
    free_every(2, 0);
    EXPECT(resident() > full - MIB && take_figures().ordblks > 500);
    EXPECT(malloc_trim(0) == 1 && resident() + 50 * MIB < full);
    for (size_t i = 1; i < 4000; i += 2)
        EXPECT(all_are(blocks[i], 3000, 1));
    EXPECT(malloc_trim(0) == 0);

    free_every(1, 0);
    EXPECT(malloc_trim(SIZE_MAX) >= 0 && take_figures().keepcost > 70 * MIB);
    EXPECT(malloc_trim(3 * MIB) == 1 && take_figures().keepcost - 3 * MIB < 4 * KIB);
    EXPECT(malloc_trim(0) == 1 && take_figures().keepcost < 4 * KIB && take_figures().arena < MIB);
    EXPECT(malloc_trim(0) == 0 && resident() + 75 * MIB < full);
}

SCENARIO(a_low_trim_threshold_needs_no_call)
{
    EXPECT(mallopt(M_TRIM_THRESHOLD, 128 * KIB));
    for (size_t i = 0; i < 60; i++)
        blocks[i] = written(200000);
    size_t full = resident();
    free_every(1, 0);
    EXPECT(resident() + 8 * MIB < full);
}

static bool gets_a_mapping(size_t size)
{
    size_t before = take_figures().hblks;
    void *block = opaque(calloc(1, size));
    bool is_mapped = take_figures().hblks > before;
    free(block);
    return is_mapped;
}

SCENARIO(the_program_chooses_what_is_mapped)
{
    EXPECT(!gets_a_mapping(100 * KIB));
    EXPECT(mallopt(M_MMAP_THRESHOLD, 64 * KIB) && gets_a_mapping(100 * KIB));
    malloc_trim(0);
    EXPECT(gets_a_mapping(100 * KIB) && !gets_a_mapping(50 * KIB));
    EXPECT(FIND(__libc_mallopt, int, int, int)(M_MMAP_THRESHOLD, 8 * MIB));
    EXPECT(!gets_a_mapping(7 * MIB) && gets_a_mapping(9 * MIB));
    EXPECT(mallopt(M_MMAP_MAX, 0) && !gets_a_mapping(50 * MIB));
    EXPECT(!mallopt(M_MMAP_THRESHOLD, 64 * MIB) && !mallopt(M_MMAP_THRESHOLD, -1));
    EXPECT(!mallopt(M_MXFAST, 1000) && mallopt(M_MXFAST, 0) && mallopt(M_ARENA_MAX, 1));
}

SCENARIO(perturbing_fills_all_but_callocs_blocks)
{
    for (int i = 0; i < 100; i++)
        free(written(40));
    EXPECT(mallopt(M_PERTURB, 0x5a));
    for (size_t size = 40; size < 4 * MIB; size *= 5) {
        for (int i = 0; i < 20; i++) {
            void *plain = malloc(size);
            void *aligned = memalign(64, size);
            void *zeroed = calloc(1, size);
            EXPECT(all_are(plain, size, 0xa5) && all_are(aligned, size, 0xa5));
            EXPECT(all_are(zeroed, size, 0));
            free(plain), free(aligned), free(zeroed);
        }
    }
    EXPECT(mallopt(M_PERTURB, 0));
    blocks[0] = malloc(100 * MIB);
    EXPECT(all_are(blocks[0], 4096, 0));
    free(blocks[0]);
}

SCENARIO(prints_what_its_settings_do)
{
    blocks[0] = malloc(100);
    printf("%d %d\n", all_are(blocks[0], 100, 0xfe), gets_a_mapping(100 * KIB));
    free(blocks[0]);
}

SCENARIO(prints_its_accounts)
{
    setvbuf(stdout, NULL, _IONBF, 0);
    blocks[0] = malloc(30000);
    blocks[1] = malloc(50 * MIB);
    figures now = take_figures();
    malloc_stats();
    EXPECT(malloc_info(1, stdout) && errno == EINVAL && !malloc_info(0, stdout));
    fprintf(stderr, "%zu %zu %zu\n", now.arena, now.uordblks, now.hblkhd);
    free_every(1, 0);
}

SCENARIO(every_name_leads_to_one_heap)
{
    figures before = take_figures();
    blocks[0] = FIND(__libc_malloc, void *, size_t)(10);
    blocks[1] = FIND(__libc_calloc, void *, size_t, size_t)(10, 10);
    blocks[2] = FIND(__libc_realloc, void *, void *, size_t)(strdup("kept"), 1000);
    blocks[3] = FIND(__libc_memalign, void *, size_t, size_t)(200, 10);
    blocks[4] = FIND(__libc_valloc, void *, size_t)(10);
    blocks[5] = FIND(__libc_pvalloc, void *, size_t)(10);
    blocks[6] = FIND(__libc_reallocarray, void *, void *, size_t, size_t)(malloc(1), 30, 30);
    EXPECT(all_are(blocks[1], 100, 0) && !strcmp(blocks[2], "kept"));
    EXPECT((uintptr_t)blocks[3] % 256 == 0 && (uintptr_t)blocks[4] % 4096 == 0);
    EXPECT(malloc_usable_size(blocks[5]) >= 4096 && malloc_usable_size(blocks[6]) >= 900);
    EXPECT(!reallocarray(blocks[0], (size_t)opaque((void *)SIZE_MAX), 2) && errno == ENOMEM);
    free_every(1, 0);
    FIND(__libc_free, void, void *)(malloc(10));
    FIND(cfree, void, void *)(malloc(10));
    FIND(free_sized, void, void *, size_t)(malloc(10), 10);
    FIND(free_aligned_sized, void, void *, size_t, size_t)(aligned_alloc(64, 64), 64, 64);
    EXPECT(take_figures().uordblks == before.uordblks && glibcs_heap_is_empty());
}

static void *obtain(int way, size_t size)
{
    void *block = NULL;
    switch (way) {
    case 0:
        return malloc(size);
    case 1:
        return calloc(size, 1);
    case 2:
        return aligned_alloc(64, size);
    case 3:
        return posix_memalign(&block, 2 * MIB, size) ? NULL : block;
    case 4:
        return valloc(size);
    case 5:
        return realloc(opaque(malloc(10)), size);
    case 6:
        return realloc(opaque(memalign(4096, size / 2)), size);
    case 7:
        return realloc(opaque(memalign(4096, size * 2)), size);
    default:
        for (size_t step = size / 16; step <= size; step *= 2)
            block = opaque(realloc(block, step));
        return block;
    }
}

/* Later rounds use the heap itself, as the threshold for mappings rises. */
SCENARIO(untouched_blocks_stay_out_of_memory)
{
    static const size_t sizes[] = {128 * MIB, 48 * MIB, 30 * MIB, 12 * MIB, MIB};
    free(opaque(malloc(1)));
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        for (int way = 0; way < 9; way++) {
            size_t before = resident();
            for (size_t j = 0; j * sizes[i] < 96 * MIB; j++)
                EXPECT((blocks[j] = obtain(way, sizes[i])));
            EXPECT(resident() < before + 10 * MIB);
            free_every(1, 0);
            EXPECT(resident() < before + 10 * MIB);
        }
    }
}

SCENARIO(sparse_contents_survive_a_move_over_dirty_memory)
{
    EXPECT(mallopt(M_MMAP_THRESHOLD, 32 * MIB) && mallopt(M_TRIM_THRESHOLD, -1));
    for (size_t size = 130 * KIB + 1; size < 4 * MIB; size += size / 3) {
        free(written(4 * size));
        free(written(200 * KIB));
        char *block = opaque(memset(memalign(64, size), 0, size));
        void *pin = opaque(calloc(1, size));
        EXPECT(all_are(pin, size, 0));
        block[0] = block[size / 3] = block[size - 1] = 7;
        block = opaque(realloc(block, 2 * size));
        EXPECT(block[0] == 7 && block[size / 3] == 7 && block[size - 1] == 7);
        block[0] = block[size / 3] = block[size - 1] = 0;
        EXPECT(all_are(block, size, 0));
        free(block);
        free(pin);
    }
}

/* Only debug malloc promises this. */
SCENARIO(checked_blocks_begin_as_zeros)
{
    for (size_t size = 64 * KIB; size < 8 * MIB; size *= 3) {
        for (int way = 0; way < 27; way++) {
            char *block = obtain(way % 9, size);
            EXPECT(all_are(block, size, 0));
            memset(opaque(block), 1, size);
            block = opaque(realloc(opaque(realloc(block, size - 9000)), size));
            EXPECT(all_are(block, size - 9000, 1) && all_are(block + size - 9000, 9000, 0));
            free(block);
        }
    }
}
