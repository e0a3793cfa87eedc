/* With CLOISTER_HEAP_ANNOTATED, the allocator tells Permcheck what each byte of the heap is. It may
 * touch only its own metadata, and the program only its own blocks. Otherwise this is nothing.
 *
 * To the states of <cloister/permcheck_heap.h> it adds some that tell its records apart, and that
 * say who holds a parked block. */
#ifndef CL_HEAP_ANNOTATIONS_H
#define CL_HEAP_ANNOTATIONS_H

#include "core/base/libc.h"
#include "core/heap/chunk.h"

#ifdef CLOISTER_HEAP_ANNOTATED

#include <cloister/permcheck_heap.h>

typedef enum heap_state {
    HEAP_UNUSED = PC_HEAP_UNUSED_STATE,
    HEAP_METADATA = PC_HEAP_METADATA_STATE, /* the header of a chunk in use */
    HEAP_HOLE = PC_HEAP_FIRST_OWN_STATE,    /* the header, links and footer of a free chunk */
    HEAP_OVERHEAD,                          /* a cache, or an array of parked blocks */
    HEAP_CONTENTS,                          /* being copied or zeroed for the program */
    HEAP_CACHED,                            /* the first word of a block in a thread's cache */
    HEAP_CENTRAL,                           /* and of one in a central list */
    /* Each of these follows one state alone, so passing through it proves where a byte was. */
    HEAP_RETURNING,
    HEAP_FOUND,
    HEAP_ENTRIES,
    HEAP_PARKING,
    HEAP_UNPARKING,
    HEAP_RESTOCKING
} heap_state;

#define INSIDE_HEAP                                                          \
    PC_TOUCHES_STATES(PC_HEAP_MAP, PC_IN(HEAP_METADATA) | PC_IN(HEAP_HOLE) | \
                                       PC_IN(HEAP_OVERHEAD) | PC_IN(HEAP_CONTENTS))

/* To compare with another checker, define this and the public macros as what tells that one. */
#ifndef HEAP_MARK
#define HEAP_MARK(start, size, state) pc_set_range(PC_HEAP_MAP, start, size, PC_STATE(state))
#endif

static inline void heap_forget_marks(void)
{
    pc_destroy_map(PC_HEAP_MAP);
}

static inline void heap_begin_marks(void *start, void *end)
{
    static const struct {
        heap_state from, state, to;
        const char *name;
    } own[] = {{HEAP_UNUSED, HEAP_HOLE, HEAP_UNUSED, "a hole's record"},
               {HEAP_UNUSED, HEAP_OVERHEAD, HEAP_UNUSED, "overhead"},
               {HEAP_UNUSED, HEAP_CONTENTS, HEAP_UNUSED, "contents"},
               {HEAP_PARKING, HEAP_CACHED, HEAP_UNPARKING, "in a cache"},
               {HEAP_UNPARKING, HEAP_CENTRAL, HEAP_RESTOCKING, "in a central list"},
               {HEAP_METADATA, HEAP_RETURNING, HEAP_METADATA, "a freed chunk's header"},
               {HEAP_UNUSED, HEAP_FOUND, HEAP_UNUSED, "room for a chunk"},
               {HEAP_OVERHEAD, HEAP_ENTRIES, HEAP_OVERHEAD, "an array's entries"},
               {HEAP_UNUSED, HEAP_PARKING, HEAP_CACHED, "parked"},
               {HEAP_CACHED, HEAP_UNPARKING, HEAP_UNUSED, "taken from a cache"},
               {HEAP_CENTRAL, HEAP_RESTOCKING, HEAP_CACHED, "taken from a list"}};
    heap_forget_marks();
    PC_HEAP_ADD(start, (uintptr_t)end - (uintptr_t)start);
    for (size_t i = 0; i < COUNT_OF(own); i++) {
        pc_name_state(PC_HEAP_MAP, (int)own[i].state, own[i].name);
        pc_allow_transition(PC_HEAP_MAP, (int)own[i].from, (int)own[i].state);
        pc_allow_transition(PC_HEAP_MAP, (int)own[i].state, (int)own[i].to);
    }
}

static inline size_t heap_capacity(void *block)
{
    return chunk_size(chunk_of(block)) - CHUNK_HEADER;
}

/* The program may use all that malloc_usable_size would tell it of. */
static inline void *heap_hand_out(void *block, size_t size)
{
    PC_HEAP_HAND_OUT(block, max_size(size, heap_capacity(block)), heap_capacity(block));
    return block;
}

static inline void heap_take_back(void *block)
{
    PC_HEAP_TAKE_BACK(block, heap_capacity(block));
}

/* This never opens or closes a byte, so other checkers are not told. */
static inline void heap_pass(const void *start, size_t size, heap_state through, heap_state to)
{
    pc_set_range(PC_HEAP_MAP, start, size, PC_STATE((int)through));
    pc_set_range(PC_HEAP_MAP, start, size, PC_STATE((int)to));
}

static inline void heap_pass_parked(void *const *entries, size_t count, heap_state through,
                                    heap_state to)
{
    for (size_t i = 0; i < count; i++)
        heap_pass(unmask_block(entries[i]), sizeof(void *), through, to);
}

/* Between where its links and its footer would be, a free chunk of that size has no record. */
static inline chunk *heap_expect_room(chunk *c, size_t size)
{
    if (c && size > MIN_CHUNK)
        heap_pass(chunk_at(c, sizeof(free_chunk)), size - MIN_CHUNK, HEAP_FOUND, HEAP_UNUSED);
    return c;
}

#else

typedef enum heap_state { HEAP_UNUSED = 1, HEAP_OVERHEAD } heap_state;

#define INSIDE_HEAP (void)0
#define HEAP_MARK(start, size, state) (void)0
#define heap_forget_marks() (void)0
#define heap_begin_marks(start, end) (void)0
#define heap_hand_out(block, size) (block)
#define heap_take_back(block) (void)(block)
#define heap_pass(start, size, through, to) (void)0
#define heap_pass_parked(entries, count, through, to) (void)0
#define heap_expect_room(c, size) (c)

#endif

#define heap_expect_in_use(c) heap_pass(c, CHUNK_HEADER, HEAP_RETURNING, HEAP_METADATA)
#define heap_expect_entries(array, count) \
    heap_pass(array, (count) * sizeof(void *), HEAP_ENTRIES, HEAP_OVERHEAD)
#define heap_mark_parked(block) heap_pass(block, sizeof(void *), HEAP_PARKING, HEAP_CACHED)
#define heap_mark_unparked(block) \
    heap_pass(block, (block) ? sizeof(void *) : 0, HEAP_UNPARKING, HEAP_UNUSED)
#define heap_mark_central(entries, count) \
    heap_pass_parked(entries, count, HEAP_UNPARKING, HEAP_CENTRAL)
#define heap_mark_cached(entries, count) \
    heap_pass_parked(entries, count, HEAP_RESTOCKING, HEAP_CACHED)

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
