/* Permcheck for an allocator that keeps its records among its blocks. The allocator may touch only
 * its metadata, and the program only the bytes that it asked for. docs/annotating.md is the guide.
 *
 *     | header | block ... | padding | header | links |    ...    | footer |
 *      metadata  <---- capacity ---->      metadata      unused    metadata
 *
 * Each macro is a statement, and with PC_DISABLE compiles to nothing. An argument may be evaluated
 * twice or never. Threads may mark different bytes at once. A mark that finds a byte in the wrong
 * state is reported as a bad-transition. Nothing is checked before the first PC_HEAP_ADD. */
#ifndef CLOISTER_PERMCHECK_HEAP_H
#define CLOISTER_PERMCHECK_HEAP_H

#include "permcheck.h"

/* An allocator that lives in the blocks of another needs a map of its own. */
#ifndef PC_HEAP_MAP
#define PC_HEAP_MAP 15
#endif

/* Staying in one state is never a bad transition, so a block changes hands by way of a state that
 * no byte stays in. A state that nothing leads to serves to report a fault. */
enum {
    PC_HEAP_UNUSED_STATE = 1,
    PC_HEAP_METADATA_STATE,
    PC_HEAP_START_STATE, /* a block's first byte, even if none was asked for */
    PC_HEAP_BLOCK_STATE,
    PC_HEAP_PADDING_STATE,
    PC_HEAP_OUTGOING_STATE,
    PC_HEAP_RETURNED_STATE,
    PC_HEAP_INCOMING_STATE,
    PC_HEAP_NO_BLOCK_STATE,
    PC_HEAP_NO_ROOM_STATE,
    PC_HEAP_CUT_OFF_STATE,
    PC_HEAP_FIRST_OWN_STATE = 16 /* from here to 63 they are the allocator's to define */
};

/* The range belongs to the heap, and is all unused, whatever it was before. */
#define PC_HEAP_ADD(addr, size) PC_HEAP_CALL_(pc_heap_add_, addr, size)

/* The range is ordinary memory again. `free` and `munmap` do this themselves. */
#define PC_HEAP_REMOVE(addr, size) PC_HEAP_CALL_(pc_heap_remove_, addr, size)

/* A record begins or ends. For both, the bytes must be unused or metadata. */
#define PC_HEAP_METADATA(addr, size) PC_HEAP_CALL_(pc_heap_metadata_, addr, size)
#define PC_HEAP_UNUSED(addr, size) PC_HEAP_CALL_(pc_heap_unused_, addr, size)

/* The program gets `size` bytes, in a block with room for `capacity`, which is not 0. All of those
 * must be unused, and `size` no larger. Does nothing if `block` is null. */
#define PC_HEAP_HAND_OUT(block, size, capacity)                     \
    PC_HEAP_IF_(pc_heap_is_given_(PC_AS_(pc_heap_address_, block)), \
                pc_heap_hand_out_(PC_HEAP_MAP, PC_AS_(pc_heap_address_, block), size, capacity))

/* The block becomes unused. It must have been handed out, with that capacity. Does nothing if
 * `block` is null. `capacity` is evaluated only for a real block, so it may read the header. */
#define PC_HEAP_TAKE_BACK(block, capacity)                                           \
    PC_HEAP_IF_(pc_heap_expect_block_(PC_HEAP_MAP, PC_AS_(pc_heap_address_, block)), \
                pc_heap_take_back_(PC_HEAP_MAP, PC_AS_(pc_heap_address_, block), capacity))

/* Two scopes, as PC_TOUCHES_STATES makes them: of all the heap, this thread may touch only the
 * metadata, or only the blocks that are handed out, with their padding. The innermost counts. */
#define PC_HEAP_TOUCHES_METADATA PC_TOUCHES_STATES(PC_HEAP_MAP, PC_IN(PC_HEAP_METADATA_STATE))
#define PC_HEAP_TOUCHES_BLOCKS                                                               \
    PC_TOUCHES_STATES(PC_HEAP_MAP, PC_IN(PC_HEAP_START_STATE) | PC_IN(PC_HEAP_BLOCK_STATE) | \
                                       PC_IN(PC_HEAP_PADDING_STATE))

/* The rest is not for direct use. */

#ifdef PC_DISABLE
#define PC_HEAP_IF_(condition, action) ((void)sizeof((condition) && ((action), 1)))
#else
#define PC_HEAP_IF_(condition, action) ((condition) ? (action) : (void)0)
#endif

#define PC_HEAP_CALL_(function, addr, size) \
    PC_HEAP_IF_(1, function(PC_HEAP_MAP, PC_AS_(pc_heap_address_, addr), size))

typedef const volatile char *pc_heap_address_;

/* Every caller declares them all, so none depends on how far another thread has got. */
PC_INLINE void pc_heap_declare_(int map)
{
    static const char names[][24] = {"outside the heap",
                                     "unused",
                                     "metadata",
                                     "the start of a block",
                                     "inside a block",
                                     "padding",
                                     "a new block",
                                     "a freed block's start",
                                     "part of a freed block",
                                     "a freed block",
                                     "part of a short block",
                                     "cut off from its block"};
    static const unsigned char legal[][2] = {{0, PC_HEAP_UNUSED_STATE},
                                             {PC_HEAP_UNUSED_STATE, PC_HEAP_METADATA_STATE},
                                             {PC_HEAP_METADATA_STATE, PC_HEAP_UNUSED_STATE},
                                             {PC_HEAP_UNUSED_STATE, PC_HEAP_OUTGOING_STATE},
                                             {PC_HEAP_OUTGOING_STATE, PC_HEAP_START_STATE},
                                             {PC_HEAP_OUTGOING_STATE, PC_HEAP_BLOCK_STATE},
                                             {PC_HEAP_OUTGOING_STATE, PC_HEAP_PADDING_STATE},
                                             {PC_HEAP_START_STATE, PC_HEAP_RETURNED_STATE},
                                             {PC_HEAP_RETURNED_STATE, PC_HEAP_INCOMING_STATE},
                                             {PC_HEAP_BLOCK_STATE, PC_HEAP_INCOMING_STATE},
                                             {PC_HEAP_PADDING_STATE, PC_HEAP_INCOMING_STATE},
                                             {PC_HEAP_INCOMING_STATE, PC_HEAP_UNUSED_STATE}};
    pc_init_map(map);
    for (int state = 0; state <= PC_HEAP_CUT_OFF_STATE; state++)
        pc_name_state(map, state, names[state]);
    for (size_t i = 0; i < sizeof legal / sizeof *legal; i++)
        pc_allow_transition(map, legal[i][0], legal[i][1]);
    for (int state = 1; state < 64; state++)
        pc_allow_transition(map, state, 0);
}

PC_INLINE void pc_heap_remove_(int map, pc_heap_address_ start, size_t size)
{
    pc_set_range(map, start, size, PC_READ | PC_WRITE);
}

PC_INLINE void pc_heap_metadata_(int map, pc_heap_address_ start, size_t size)
{
    pc_set_range(map, start, size, PC_STATE(PC_HEAP_METADATA_STATE));
}

PC_INLINE void pc_heap_unused_(int map, pc_heap_address_ start, size_t size)
{
    pc_set_range(map, start, size, PC_STATE(PC_HEAP_UNUSED_STATE));
}

PC_INLINE void pc_heap_add_(int map, pc_heap_address_ start, size_t size)
{
    if (!pc_is_checking())
        return;
    pc_heap_declare_(map);
    pc_heap_remove_(map, start, size);
    pc_heap_unused_(map, start, size);
}

/* Reports that the byte may not become `fault`, and leaves it in its state. */
PC_INLINE void pc_heap_refuse_(int map, pc_heap_address_ byte, int fault)
{
    int value = pc_get_byte(map, byte);
    if (value < 0)
        return;
    pc_set_byte(map, byte, PC_STATE(fault));
    pc_allow_transition(map, fault, value >> 2);
    pc_set_byte(map, byte, value);
}

PC_INLINE int pc_heap_is_given_(pc_heap_address_ block)
{
    return block && pc_is_checking();
}

PC_INLINE void pc_heap_hand_out_(int map, pc_heap_address_ block, size_t size, size_t capacity)
{
    const int open = PC_READ | PC_WRITE;
    if (size > capacity) {
        pc_heap_refuse_(map, block + capacity, PC_HEAP_NO_ROOM_STATE);
        size = capacity;
    }
    if (!capacity)
        return;
    size_t padding = size ? size : 1;
    pc_set_range(map, block, capacity, PC_STATE(PC_HEAP_OUTGOING_STATE));
    pc_set_byte(map, block, PC_STATE(PC_HEAP_START_STATE) | (size ? open : 0));
    pc_set_range(map, block + 1, padding - 1, PC_STATE(PC_HEAP_BLOCK_STATE) | open);
    pc_set_range(map, block + padding, capacity - padding, PC_STATE(PC_HEAP_PADDING_STATE));
}

PC_INLINE int pc_heap_is_in_(int map, pc_heap_address_ byte, int state)
{
    return (pc_get_byte(map, byte) & ~(PC_READ | PC_WRITE)) == PC_STATE(state);
}

PC_INLINE int pc_heap_expect_block_(int map, pc_heap_address_ block)
{
    if (!pc_heap_is_given_(block))
        return 0;
    if (pc_heap_is_in_(map, block, PC_HEAP_START_STATE))
        return 1;
    pc_heap_refuse_(map, block, PC_HEAP_NO_BLOCK_STATE);
    return 0;
}

/* The byte after it may start another thread's block, which is never in either state tested. */
PC_INLINE void pc_heap_take_back_(int map, pc_heap_address_ block, size_t capacity)
{
    if (!capacity || pc_heap_is_in_(map, block + capacity, PC_HEAP_BLOCK_STATE) ||
        pc_heap_is_in_(map, block + capacity, PC_HEAP_PADDING_STATE))
        pc_heap_refuse_(map, block + capacity, PC_HEAP_CUT_OFF_STATE);
    pc_set_byte(map, block, PC_STATE(PC_HEAP_RETURNED_STATE));
    pc_set_range(map, block, capacity, PC_STATE(PC_HEAP_INCOMING_STATE));
    pc_heap_unused_(map, block, capacity);
}

#endif
