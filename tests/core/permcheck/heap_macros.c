/* <cloister/permcheck_heap.h>. A scenario must give the findings that its comments name, and no
 * others. */
#include "support/scenario.h"

#include <cloister/permcheck_heap.h>
#include <pthread.h>

enum { HEADER = 8, CAPACITY = 24, ASKED = 13 };

static _Alignas(16) char memory[256];
static volatile char sink;

/* A header, a block with padding, and unused memory. */
static volatile char *one_block(void)
{
    volatile char *block = opaque(memory + HEADER);
    PC_HEAP_ADD(memory, sizeof memory);
    PC_HEAP_METADATA(memory, HEADER);
    PC_HEAP_HAND_OUT(block, ASKED, CAPACITY);
    return block;
}

SCENARIO(the_program_has_only_what_it_asked_for)
{
    volatile char *block = one_block();
    block[0] = block[ASKED - 1] = 1;
    block[-1] = 1;       /* finds invalid-write */
    block[ASKED] = 1;    /* finds invalid-write */
    block[CAPACITY] = 1; /* finds invalid-write */
    PC_HEAP_TAKE_BACK(block, CAPACITY);
    sink = block[0]; /* finds invalid-read */
}

SCENARIO(the_allocator_has_only_its_metadata)
{
    volatile char *block = one_block();
    PC_HEAP_TOUCHES_METADATA;
    sink = block[-1];
    block[0] = 1;        /* finds invalid-write */
    block[1] = 1;        /* finds invalid-write */
    block[ASKED] = 1;    /* finds invalid-write */
    block[CAPACITY] = 1; /* finds invalid-write */
}

SCENARIO(the_innermost_scope_counts)
{
    volatile char *block = one_block();
    PC_HEAP_TOUCHES_METADATA;
    {
        PC_HEAP_TOUCHES_BLOCKS;
        block[0] = block[1] = block[ASKED] = 1;
        block[-1] = 1;       /* finds invalid-write */
        block[CAPACITY] = 1; /* finds invalid-write */
    }
    block[-1] = 1;
}

SCENARIO(a_barrier_opens_all_metadata_and_closes_nothing)
{
    volatile char *block = opaque(memory + HEADER);
    PC_SHADOW_METADATA(memory, HEADER);
    PC_SHADOW_DATA(block, CAPACITY);
    PC_SHADOW_FREE(block + CAPACITY, 8);
    PC_WRITES_METADATA;
    block[-1] = block[0] = 1;
    block[CAPACITY] = 1; /* finds invalid-write */
    PC_SHADOW_METADATA(block, CAPACITY);
    PC_SHADOW_FREE(block, CAPACITY);
    PC_SHADOW_FREE(block, CAPACITY);
}

SCENARIO(a_barrier_does_not_open_the_heap)
{
    volatile char *block = one_block();
    PC_WRITES_METADATA;
    block[-1] = 1; /* finds invalid-write */
}

SCENARIO(a_block_is_not_the_allocators_to_mark)
{
    volatile char *block = one_block();
    PC_HEAP_METADATA(block + 1, 1);   /* finds bad-transition */
    PC_HEAP_UNUSED(block + ASKED, 1); /* finds bad-transition */
}

SCENARIO(only_unused_memory_is_handed_out)
{
    volatile char *block = one_block();
    PC_HEAP_HAND_OUT(block, ASKED, CAPACITY); /* finds bad-transition */
    PC_HEAP_HAND_OUT(memory, 1, HEADER);      /* finds bad-transition */
    PC_HEAP_HAND_OUT(memory + 64, 17, 16);    /* finds bad-transition */
}

SCENARIO(only_a_block_is_taken_back)
{
    volatile char *block = one_block();
    PC_HEAP_TAKE_BACK(block + 1, (abort(), 0)); /* finds bad-transition */
    PC_HEAP_TAKE_BACK(block, CAPACITY);
    PC_HEAP_TAKE_BACK(block, (abort(), 0)); /* finds bad-transition */
}

SCENARIO(it_is_taken_back_with_its_capacity)
{
    PC_HEAP_ADD(memory, sizeof memory);
    for (size_t offset = 0; offset < 48; offset += 16)
        PC_HEAP_HAND_OUT(memory + offset, 16, 16);
    PC_HEAP_TAKE_BACK(memory, 32);     /* finds bad-transition */
    PC_HEAP_TAKE_BACK(memory + 32, 8); /* finds bad-transition */
}

SCENARIO(null_and_empty_blocks)
{
    volatile char *block = opaque(memory);
    PC_HEAP_ADD(memory, sizeof memory);
    PC_HEAP_HAND_OUT(opaque(NULL), 1, (abort(), 0));
    PC_HEAP_TAKE_BACK(opaque(NULL), (abort(), 0));
    PC_HEAP_HAND_OUT(block, 0, 8);
    block[0] = 1; /* finds invalid-write */
    PC_HEAP_TAKE_BACK(block, 8);
}

SCENARIO(a_heap_is_reset_and_removed)
{
    one_block();
    volatile char *block = one_block();
    PC_HEAP_REMOVE(memory, sizeof memory);
    block[-1] = block[ASKED] = block[CAPACITY] = 1;
}

static void *churn(void *block)
{
    for (int i = 0; i < 20000; i++) {
        PC_HEAP_HAND_OUT(block, 16, 16);
        PC_HEAP_TAKE_BACK(block, 16);
    }
    return NULL;
}

SCENARIO(threads_own_blocks_with_no_header_between)
{
    pthread_t other;
    PC_HEAP_ADD(memory, sizeof memory);
    EXPECT(!pthread_create(&other, NULL, churn, memory + 16));
    churn(memory);
    EXPECT(!pthread_join(other, NULL));
}
