/* The shared heap: exact sizes, near-best fit, and immediate merging of free neighbours. Free
 * chunks sit in lists by size, 32 lists to each doubling, under a two-level bitmap, so every
 * operation takes bounded time. Space past `top` is cut into only when no free chunk fits.
 *
 * Every function here expects `cl_arena.lock`, which also guards the central lists and all changes
 * to a cache other than its owner's pushes and pops. */
#ifndef CL_HEAP_ARENA_H
#define CL_HEAP_ARENA_H

#include "core/base/lock.h"
#include "core/heap/chunk.h"

enum { ARENA_LISTS = 36 * 32 };

typedef struct arena {
    _Alignas(CACHE_LINE) spin_lock lock;
    chunk *top;
    char *end;       /* of the memory that is there now */
    char *untouched; /* nothing from here to `end` has been handed out */
    size_t used;     /* bytes in chunks that are not free */
    size_t size;     /* the most there can be */
    uint64_t occupied_words;
    chunk *first;
    bool grows; /* and so untouched memory is zero */
    bool has_discarded;
    uintptr_t reach; /* the port is told when `untouched` passes this */
    uint64_t occupied[ARENA_LISTS / 64 + 1];
    uintptr_t lists[ARENA_LISTS]; /* links */
} arena;

INTERNAL extern arena cl_arena;

static inline size_t arena_free_bytes(void)
{
    return cl_arena.size - cl_arena.used;
}

static inline unsigned arena_list_index(size_t size)
{
    size_t granules = size / GRANULE;
    unsigned shift = highest_bit(granules | 32) - 5;
    return shift * 32 + (unsigned)(granules >> shift);
}

void cl_arena_init(uintptr_t start, uintptr_t end, bool grows);

/* Asks the port for enough memory that `size` bytes fit above `top`. */
bool cl_arena_extend(size_t size);

/* The same for a chunk whose block is aligned to a power of two. */
bool cl_arena_extend_aligned(size_t size, size_t alignment);

/* A chunk of exactly `size` bytes that ends at or below `ceiling`, or NULL. */
chunk *cl_arena_take(size_t size, const char *ceiling);

/* A block for the allocator's own use, or NULL; `*total` counts the bytes of such chunks. It has no
 * ceiling, and a growing heap is extended if need be: that has little room to spare, and without
 * the caches' arrays every block would be merged and cut again. */
void *cl_arena_take_overhead(size_t size, size_t *total);
void cl_arena_give_overhead(void *block, size_t *total);

/* As cl_arena_take, with the block aligned to a power of two above GRANULE. */
chunk *cl_arena_take_aligned(size_t size, size_t alignment, const char *ceiling);

/* Parks up to `wanted` blocks of one class in `blocks`, the lowest address of each run last.
 * Returns how many. Several must together be no longer than LARGEST_SMALL_CHUNK. */
size_t cl_arena_take_many(unsigned size_class, void **blocks, size_t wanted, const char *ceiling);

void cl_arena_give(chunk *c);

/* The same for parked blocks. Only the hardened build needs their class. */
void cl_give_blocks(unsigned size_class, void *const *blocks, size_t count);

/* How far a chunk could grow without moving. */
size_t cl_arena_room_after(chunk *c);

/* Changes a chunk's size without moving it. Shrinking always works. */
bool cl_arena_resize(chunk *c, size_t size);

/* Grows a chunk over what is free after it, new pages included. */
bool cl_arena_grow_up(chunk *c, size_t size);

/* The same, and if need be over what is free before it, moving its contents down. Returns NULL if
 * all that is too small. */
chunk *cl_arena_grow_around(chunk *c, size_t size);

/* Offer the port the pages of each free chunk, and those above `top`, if they come to at least
 * `least` bytes. The first `kept` bytes above `top` stay. */
void cl_arena_discard_holes(size_t least);
void cl_arena_discard_top(size_t least, size_t kept);

/* How many free chunks are on the lists. */
size_t cl_arena_count_holes(void);

#endif
