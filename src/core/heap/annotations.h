/* With CLOISTER_HEAP_ANNOTATED, the allocator tells Permcheck what each byte of the heap is. It may
 * touch only its own metadata, and the program only its own blocks. Otherwise this is nothing. */
#ifndef CL_HEAP_ANNOTATIONS_H
#define CL_HEAP_ANNOTATIONS_H

#include "core/base/libc.h"
#include "core/heap/chunk.h"

/* A block changes hands in two steps, since staying in one state is never a bad transition. */
typedef enum heap_state {
    HEAP_UNUSED = 1, /* free space, and blocks in a cache */
    HEAP_METADATA,   /* headers of chunks in use, caches and their arrays */
    HEAP_BLOCK,
    HEAP_OUTGOING,
    HEAP_INCOMING,
    HEAP_CONTENTS, /* being copied or zeroed for the program */
    HEAP_HOLE,     /* the header, links and footer of a free chunk */
    HEAP_RETURNING,
    HEAP_STATES
} heap_state;

#ifdef CLOISTER_HEAP_ANNOTATED

#include <cloister/permcheck.h>

enum { HEAP_MAP = 15 };

#define INSIDE_HEAP \
    PC_TOUCHES_STATES(HEAP_MAP, PC_IN(HEAP_METADATA) | PC_IN(HEAP_HOLE) | PC_IN(HEAP_CONTENTS))

/* To compare with another checker, define this as what tells that one. */
#ifndef HEAP_MARK
#define HEAP_MARK(start, size, state)   \
    pc_set_range(HEAP_MAP, start, size, \
                 PC_STATE(state) | ((state) == HEAP_BLOCK ? PC_READ | PC_WRITE : 0))
#endif

static inline void heap_forget_marks(void)
{
    pc_destroy_map(HEAP_MAP);
}

static inline void heap_declare_states(void)
{
    static const char *const names[HEAP_STATES] = {"outside",  "unused",          "metadata",
                                                   "a block",  "outgoing",        "incoming",
                                                   "contents", "a hole's record", "returning"};
    static const int legal[][2] = {{0, HEAP_UNUSED},
                                   {HEAP_UNUSED, HEAP_METADATA},
                                   {HEAP_METADATA, HEAP_UNUSED},
                                   {HEAP_UNUSED, HEAP_HOLE},
                                   {HEAP_HOLE, HEAP_UNUSED},
                                   {HEAP_METADATA, HEAP_RETURNING},
                                   {HEAP_RETURNING, HEAP_METADATA},
                                   {HEAP_UNUSED, HEAP_CONTENTS},
                                   {HEAP_CONTENTS, HEAP_UNUSED},
                                   {HEAP_UNUSED, HEAP_OUTGOING},
                                   {HEAP_OUTGOING, HEAP_BLOCK},
                                   {HEAP_BLOCK, HEAP_INCOMING},
                                   {HEAP_INCOMING, HEAP_UNUSED}};
    heap_forget_marks();
    pc_init_map(HEAP_MAP);
    for (int state = 0; state < HEAP_STATES; state++)
        pc_name_state(HEAP_MAP, state, names[state]);
    for (size_t i = 0; i < COUNT_OF(legal); i++)
        pc_allow_transition(HEAP_MAP, legal[i][0], legal[i][1]);
}

static inline void *heap_change_hands(void *block, heap_state through, heap_state to)
{
    size_t size = block ? chunk_size(chunk_of(block)) - CHUNK_HEADER : 0;
    HEAP_MARK(block, size, through);
    HEAP_MARK(block, size, to);
    return block;
}

/* Only the header of a chunk in use may make this round. */
static inline void heap_expect_in_use(chunk *c)
{
    pc_set_range(HEAP_MAP, c, CHUNK_HEADER, PC_STATE(HEAP_RETURNING));
    pc_set_range(HEAP_MAP, c, CHUNK_HEADER, PC_STATE(HEAP_METADATA));
}

#else

#define INSIDE_HEAP (void)0
#define heap_expect_in_use(c) (void)0
#define HEAP_MARK(start, size, state) (void)0
#define heap_forget_marks() (void)0
#define heap_declare_states() (void)0
#define heap_change_hands(block, through, to) (block)

#endif

#define HAND_OUT(block) heap_change_hands(block, HEAP_OUTGOING, HEAP_BLOCK)
#define TAKE_BACK(block) (void)heap_change_hands(block, HEAP_INCOMING, HEAP_UNUSED)

static inline void *heap_zero(void *block, size_t size)
{
    HEAP_MARK(block, size, HEAP_CONTENTS);
    void *result = memset(block, 0, size);
    HEAP_MARK(block, size, HEAP_UNUSED);
    return result;
}

static inline void heap_copy(void *to, void *from, size_t size, bool may_overlap)
{
    HEAP_MARK(to, size, HEAP_CONTENTS);
    HEAP_MARK(from, size, HEAP_CONTENTS);
    (may_overlap ? memmove : memcpy)(to, from, size);
    HEAP_MARK(from, size, HEAP_UNUSED);
    HEAP_MARK(to, size, HEAP_UNUSED);
}

/* A block that holds the allocator's own structures, from now on or no longer. Masked addresses
 * that were left in it would give the secret away to its next owner. */
static inline void *heap_set_overhead(chunk *c, heap_state state)
{
    chunk_withdraw(c);
    if (HARDENED && state == HEAP_UNUSED)
        memset(chunk_block(c), 0, chunk_size(c) - CHUNK_HEADER);
    HEAP_MARK(chunk_block(c), chunk_size(c) - CHUNK_HEADER, state);
    return chunk_block(c);
}

#endif
