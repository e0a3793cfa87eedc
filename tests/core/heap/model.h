/* Random operations on a set of blocks, each filled with a pattern of its own, so that any overlap
 * or lost byte shows. Several threads may share the set. */
#ifndef TESTS_HEAP_MODEL_H
#define TESTS_HEAP_MODEL_H

#include "core/heap/fixture.h"

#include <stdatomic.h>

typedef struct model_block {
    atomic_flag busy;
    unsigned char *bytes;
    size_t size;
    unsigned char mark;
} model_block;

typedef struct model {
    model_block blocks[1000];
    size_t count;
    size_t largest;
    atomic_size_t failures;
} model;

/* Every byte near the ends, where neighbours and headers are, and a sample between. */
#define FOR_BYTES(i, size) \
    for (size_t i = 0; (i) < (size); (i) += (i) < 64 || (i) + 125 > (size) ? 1 : 61)

static inline void stamp(model_block *b, void *bytes, size_t size, uint64_t *seed)
{
    size_t usable = oe_allocator_malloc_usable_size(bytes);
    EXPECT(usable >= size && (uintptr_t)bytes % 16 == 0 && (char *)bytes > heap_memory);
    b->bytes = bytes;
    b->size = usable;
    b->mark = (unsigned char)next_random(seed);
    memset(bytes, b->mark, usable);
}

static inline void verify(const unsigned char *bytes, size_t size, unsigned char mark)
{
    FOR_BYTES (i, size)
        EXPECT(bytes[i] == mark);
}

static inline void model_allocate(model *m, model_block *b, uint64_t *seed)
{
    size_t size = random_log_uniform(seed, 1, m->largest) - 1;
    size_t kind = random_below(seed, 8);
    size_t alignment = kind == 0 ? (size_t)1 << random_below(seed, 14) : 1;
    void *bytes = kind == 0   ? oe_allocator_aligned_alloc(alignment, size)
                  : kind == 1 ? oe_allocator_calloc(1, size)
                              : oe_allocator_malloc(size);
    EXPECT((uintptr_t)bytes % alignment == 0);
    if (bytes && kind == 1)
        verify(bytes, size, 0);
    if (bytes)
        stamp(b, bytes, size, seed);
    else
        m->failures++;
}

static inline void model_resize(model *m, model_block *b, size_t size, uint64_t *seed)
{
    void *bytes = oe_allocator_realloc(b->bytes, size);
    verify(bytes ? bytes : b->bytes, bytes ? min_size(size, b->size) : b->size, b->mark);
    if (bytes)
        stamp(b, bytes, size, seed);
    else
        m->failures++;
}

static inline void model_free(model_block *b)
{
    verify(b->bytes, b->size, b->mark);
    oe_allocator_free(b->bytes);
    b->bytes = NULL;
    b->size = 0;
}

static inline void model_step(model *m, uint64_t *seed)
{
    model_block *b = &m->blocks[random_below(seed, m->count)];
    if (atomic_flag_test_and_set(&b->busy))
        return;
    size_t choice = random_below(seed, 16);
    if (!b->bytes) {
        model_allocate(m, b, seed);
    } else if (choice < 2) {
        model_resize(m, b, random_log_uniform(seed, 1, m->largest) - 1, seed);
    } else if (choice == 2) {
        for (size_t steps = random_below(seed, 12); steps && b->size < m->largest; steps--)
            model_resize(m, b, b->size + 1 + b->size / 4, seed);
        if (random_below(seed, 2))
            model_free(b);
    } else {
        model_free(b);
    }
    atomic_flag_clear(&b->busy);
}

static inline void model_finish(model *m)
{
    size_t live = 0;
    for (size_t i = 0; i < m->count; i++)
        live += m->blocks[i].bytes ? m->blocks[i].size + 8 : 0;
    EXPECT(statistics().current_allocated_heap_size == live);
    EXPECT(statistics().peak_allocated_heap_size >= live);
    for (size_t i = 0; i < m->count; i++)
        model_free(&m->blocks[i]);
    check_heap_is_empty();
}

#endif
