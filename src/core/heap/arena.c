#include "core/heap/arena.h"

#include "core/base/libc.h"
#include "core/heap/large_map.h"
#include "core/heap/parking.h"
#include "core/heap/port.h"

/* How many chunks that may or may not fit are tried: before a larger one is preferred, and before
 * giving up. */
enum { QUICK_LOOK = 4, LAST_LOOK = 256 };

arena cl_arena;

static inline void set_link(uintptr_t *place, const void *target)
{
    *place = mask_link(place, (uintptr_t)target);
}

static inline free_chunk *follow(const uintptr_t *place)
{
    free_chunk *entry = (free_chunk *)mask_link(place, *place);
    VERIFY(!entry || (heap_contains(&entry->next) && chunk_is_free(&entry->header)));
    return entry;
}

#define FOR_EACH_IN_LIST(entry, index)                                 \
    for (free_chunk * (entry) = follow(&cl_arena.lists[index]); entry; \
         (entry) = follow(&(entry)->next))

static void set_end(char *end)
{
    cl_arena.end = end;
    store_relaxed(&cl_heap_bounds.span, (size_t)(end - (char *)cl_arena.first));
}

void cl_arena_init(uintptr_t start, uintptr_t end, bool grows)
{
    uintptr_t first = align_up(start + CHUNK_HEADER, GRANULE) - CHUNK_HEADER;
    size_t size = end > first ? min_size(align_down(end - first, GRANULE), MAX_CHUNK) : 0;

    memset(&cl_arena, 0, sizeof cl_arena);
    cl_arena.first = cl_arena.top = (chunk *)first;
    cl_arena.untouched = (char *)first;
    cl_arena.grows = grows;
    set_end((char *)first + (grows ? 0 : size));
    cl_arena.size = size;
    cl_arena.reach = cl_heap_port_reach(first);
    for (size_t index = 0; index < ARENA_LISTS; index++)
        set_link(&cl_arena.lists[index], NULL);
}

/* A growing heap's `end` is one header short of its last page's, once it has any page. */
bool cl_arena_extend(size_t size)
{
    bool is_empty = cl_arena.end == (char *)cl_arena.first;
    uintptr_t mapped = (uintptr_t)cl_arena.end + (is_empty ? -CHUNK_HEADER : CHUNK_HEADER);
    uintptr_t limit = (uintptr_t)cl_arena.first + cl_arena.size + CHUNK_HEADER;
    uintptr_t needed = align_up((uintptr_t)cl_arena.top + size + CHUNK_HEADER, PAGE_BYTES);
    if (!cl_arena.grows || size > cl_arena.size || needed > limit || needed <= mapped)
        return false;
    size_t added = cl_heap_port_extend((void *)mapped, needed - mapped, limit - mapped);
    if (added)
        set_end((char *)(mapped + added - CHUNK_HEADER));
    return added;
}

/* Makes `c` a free chunk. Neither neighbour is free, and it does not end at `top`. */
static inline void list_insert(chunk *c, size_t size)
{
    chunk *next = chunk_at(c, size);
    HEAP_MARK(c, min_size(size, sizeof(free_chunk)), HEAP_HOLE);
    HEAP_MARK(chunk_footer_before(next), sizeof(size_t), HEAP_HOLE);
    chunk_set_size(c, size);
    chunk_withdraw(c);
    c->standing = IS_FREE;
    *chunk_footer_before(next) = size;
    next->standing = FOLLOWS_FREE;
    if (size < MIN_CHUNK)
        return;

    free_chunk *entry = (free_chunk *)(void *)c;
    unsigned index = arena_list_index(size);
    uintptr_t *list = &cl_arena.lists[index];
    free_chunk *head = (free_chunk *)mask_link(list, *list);
    set_link(&entry->next, head);
    set_link(&entry->link, list);
    /* Written without a branch, since whether a list is empty is close to random. */
    set_link(&(head ? head : entry)->link, head ? &entry->next : list);
    set_link(list, entry);
    cl_arena.occupied[index / 64] |= UINT64_C(1) << index % 64;
    cl_arena.occupied_words |= UINT64_C(1) << index / 64;
}

/* The chunk's header goes with its links and its footer. */
static inline void list_remove(chunk *c, size_t size)
{
    VERIFY(chunk_is_free(c) && *chunk_footer_before(chunk_at(c, size)) == size);
    if (HARDENED)
        c->standing = IN_USE;
    HEAP_MARK(c, CHUNK_HEADER, HEAP_UNUSED);
    HEAP_MARK(chunk_footer_before(chunk_at(c, size)), sizeof(size_t), HEAP_UNUSED);
    if (size < MIN_CHUNK)
        return;

    free_chunk *entry = (free_chunk *)(void *)c;
    unsigned index = arena_list_index(size);
    uintptr_t *list = &cl_arena.lists[index];
    free_chunk *next = follow(&entry->next);
    uintptr_t *link = (uintptr_t *)mask_link(&entry->link, entry->link);
    VERIFY((link == list || heap_contains(link)) && mask_link(link, *link) == (uintptr_t)entry);
    VERIFY(!next || mask_link(&next->link, next->link) == (uintptr_t)&entry->next);
    set_link(link, next);
    set_link(&(next ? next : entry)->link, link);
    if (HARDENED)
        entry->next = entry->link = 0; /* or its next owner could read the secret */
    HEAP_MARK(c, sizeof *entry, HEAP_UNUSED);

    cl_arena.occupied[index / 64] ^= (uint64_t)!mask_link(list, *list) << index % 64;
    cl_arena.occupied_words ^= (uint64_t)!cl_arena.occupied[index / 64] << index / 64;
}

/* The head of the first list at or after `index` that is not empty. */
static inline free_chunk *first_from(unsigned index)
{
    uint64_t here = cl_arena.occupied[index / 64] >> index % 64;
    if (here)
        return follow(&cl_arena.lists[index + lowest_bit(here)]);
    uint64_t later = cl_arena.occupied_words & ~UINT64_C(1) << index / 64;
    if (!later)
        return NULL;
    unsigned word = lowest_bit(later);
    return follow(&cl_arena.lists[word * 64 + lowest_bit(cl_arena.occupied[word])]);
}

static inline free_chunk *fit_in_list(unsigned index, size_t size, size_t tries)
{
    FOR_EACH_IN_LIST (entry, index) {
        if (chunk_size(&entry->header) >= size)
            return entry;
        if (!--tries)
            break;
    }
    return NULL;
}

static inline size_t top_room(const char *ceiling)
{
    return (size_t)(ceiling - (char *)cl_arena.top);
}

/* A free chunk of at least `size` bytes, or `top`, or NULL. */
static inline chunk *find(size_t size, const char *ceiling)
{
    unsigned index = arena_list_index(size);
    free_chunk *entry = fit_in_list(index, size, QUICK_LOOK);
    if (!entry)
        entry = first_from(index + 1);
    if (entry)
        return heap_expect_room(&entry->header, size);
    if (top_room(ceiling) >= size)
        return cl_arena.top;
    return heap_expect_room(
        ceiling == cl_arena.end ? (chunk *)fit_in_list(index, size, LAST_LOOK) : NULL, size);
}

/* Takes the first `size` bytes of `c`, a free chunk or `top`. The caller writes their header. */
static inline void cut(chunk *c, size_t size)
{
    chunk *rest = chunk_at(c, size);
    cl_arena.used += size;
    if (unlikely(cl_arena.has_discarded))
        cl_heap_port_reuse(c, size);
    if (c == cl_arena.top) {
        cl_arena.top = rest;
        if ((char *)rest > cl_arena.untouched) {
            cl_arena.untouched = (char *)rest;
            if (unlikely((uintptr_t)rest > cl_arena.reach))
                cl_arena.reach = cl_heap_port_reach((uintptr_t)rest);
        }
        return;
    }
    size_t whole = chunk_size(c);
    list_remove(c, whole);
    if (whole > size)
        list_insert(rest, whole - size);
    else
        rest->standing = IN_USE;
}

static inline void mark_used(chunk *c, size_t size, unsigned size_class)
{
    HEAP_MARK(c, CHUNK_HEADER, HEAP_METADATA);
    chunk_set_size(c, size);
    c->standing = IN_USE;
    c->size_class = (uint8_t)size_class;
}

chunk *cl_arena_take(size_t size, const char *ceiling)
{
    if (size > cl_arena.size)
        return NULL;
    chunk *c = find(size, ceiling);
    if (c) {
        cut(c, size);
        mark_used(c, size, exact_class(size));
        large_map_note(c, size);
    }
    return c;
}

void *cl_arena_take_overhead(size_t size, size_t *total)
{
    size = chunk_size_for(size);
    chunk *c = cl_arena_take(size, cl_arena.end);
    if (!c && !(cl_arena_extend(size) && (c = cl_arena_take(size, cl_arena.end))))
        return NULL;
    *total += chunk_size(c);
    return heap_set_overhead(c, HEAP_OVERHEAD);
}

void cl_arena_give_overhead(void *block, size_t *total)
{
    *total -= chunk_size(chunk_of(block));
    heap_set_overhead(chunk_of(block), HEAP_UNUSED);
    cl_arena_give(chunk_of(block));
}

static size_t gap_to_alignment(chunk *c, size_t alignment)
{
    return -(uintptr_t)chunk_block(c) & (alignment - 1);
}

bool cl_arena_extend_aligned(size_t size, size_t alignment)
{
    return cl_arena_extend(gap_to_alignment(cl_arena.top, alignment) + size);
}

/* Looks for a chunk that happens to lie well, from the largest that can be too small. */
static chunk *find_aligned_anywhere(size_t size, size_t alignment)
{
    size_t tries = LAST_LOOK;
    unsigned largest = arena_list_index(min_size(size + alignment, cl_arena.size));
    for (unsigned index = largest + 1; index-- > arena_list_index(size);) {
        FOR_EACH_IN_LIST (entry, index) {
            if (chunk_size(&entry->header) >= gap_to_alignment(&entry->header, alignment) + size)
                return &entry->header;
            if (!--tries)
                return NULL;
        }
    }
    return NULL;
}

chunk *cl_arena_take_aligned(size_t size, size_t alignment, const char *ceiling)
{
    if (size > cl_arena.size)
        return NULL;
    size_t padded = size + alignment - GRANULE;
    chunk *c = padded <= cl_arena.size ? find(padded, ceiling) : NULL;
    if (!c && top_room(ceiling) >= gap_to_alignment(cl_arena.top, alignment) + size)
        c = cl_arena.top;
    if (!c && ceiling == cl_arena.end)
        c = find_aligned_anywhere(size, alignment);
    if (!c)
        return NULL;

    size_t gap = gap_to_alignment(c, alignment);
    chunk *aligned = chunk_at(c, gap);
    cut(c, gap + size);
    mark_used(aligned, size, exact_class(size));
    large_map_note(aligned, size);
    if (gap) {
        cl_arena.used -= gap;
        list_insert(c, gap);
    }
    return aligned;
}

size_t cl_arena_take_many(unsigned size_class, void **blocks, size_t wanted, const char *ceiling)
{
    size_t size = class_size(size_class);
    size_t taken = 0;
    for (chunk *c; taken < wanted && (c = find(size, ceiling));) {
        size_t room = c == cl_arena.top ? top_room(ceiling) : chunk_size(c);
        size_t count = wanted - taken;
        if (room < count * size)
            count = (uint32_t)room / (uint32_t)size;
        cut(c, count * size);
        large_map_note(c, count * size);
        taken += count;
        for (size_t i = 1; i <= count; i++, c = chunk_at(c, size)) {
            mark_used(c, size, size_class);
            blocks[taken - i] = park(chunk_block(c));
        }
    }
    return taken;
}

/* Frees `size` bytes at `c`, whose lower neighbour is in use. */
static inline void release(chunk *c, size_t size)
{
    chunk *next = chunk_at(c, size);
    if (next == cl_arena.top) {
        cl_arena.top = c;
        return;
    }
    if (chunk_is_free(next)) {
        size_t next_size = chunk_size(next);
        list_remove(next, next_size);
        size += next_size;
    } else {
        VERIFY(next->standing == IN_USE);
    }
    list_insert(c, size);
}

/* The free chunk that ends at `c`, or NULL. */
static inline chunk *free_before(chunk *c)
{
    if (c->standing != FOLLOWS_FREE) {
        VERIFY(c->standing == IN_USE);
        return NULL;
    }
    size_t size = *chunk_footer_before(c);
    chunk *before = (chunk *)((uintptr_t)c - size);
    VERIFY(heap_contains(chunk_block(before)) && chunk_size(before) == size);
    return before;
}

void cl_arena_give(chunk *c)
{
    heap_expect_in_use(c);
    size_t size = chunk_size(c);
    chunk *before = free_before(c);
    cl_arena.used -= size;
    chunk_withdraw(c);
    HEAP_MARK(c, CHUNK_HEADER, HEAP_UNUSED);
    if (before) {
        size_t gap = (size_t)((char *)c - (char *)before);
        list_remove(before, gap);
        size += gap;
    }
    release(before ? before : c, size);
}

size_t cl_arena_room_after(chunk *c)
{
    chunk *next = chunk_at(c, chunk_size(c));
    if (next == cl_arena.top)
        return top_room(cl_arena.end);
    return chunk_is_free(next) ? chunk_size(next) : 0;
}

bool cl_arena_resize(chunk *c, size_t size)
{
    size_t old = chunk_size(c);
    if (size > old) {
        if (cl_arena_room_after(c) < size - old)
            return false;
        cut(chunk_at(c, old), size - old);
    } else if (size < old) {
        cl_arena.used -= old - size;
        release(chunk_at(c, size), old - size);
    }
    chunk_set_size(c, size);
    c->size_class = (uint8_t)exact_class(size);
    large_map_note(c, size);
    return true;
}

static bool make_room_after(chunk *c, size_t wanted)
{
    return cl_arena_room_after(c) >= wanted ||
           (chunk_at(c, chunk_size(c)) == cl_arena.top && cl_arena_extend(wanted));
}

bool cl_arena_grow_up(chunk *c, size_t size)
{
    return make_room_after(c, size - chunk_size(c)) && cl_arena_resize(c, size);
}

chunk *cl_arena_grow_around(chunk *c, size_t size)
{
    if (cl_arena_grow_up(c, size))
        return c;
    size_t old = chunk_size(c);
    chunk *moved = free_before(c);
    if (!moved)
        return NULL;
    size_t before = *chunk_footer_before(c);
    if (!make_room_after(c, size - min_size(before + old, size)))
        return NULL;

    chunk_withdraw(c);
    cut(moved, before);
    mark_used(moved, before + old, 0);
    HEAP_MARK(c, CHUNK_HEADER, HEAP_UNUSED);
    heap_copy(chunk_block(moved), chunk_block(c), old - CHUNK_HEADER, true);
    cl_arena_resize(moved, size);
    return moved;
}

static bool discard(uintptr_t start, uintptr_t end)
{
    cl_arena.has_discarded = true;
    return cl_heap_port_discard((void *)start, end - start);
}

void cl_arena_discard_holes(size_t least)
{
    for (unsigned index = arena_list_index(least); index < ARENA_LISTS; index++) {
        FOR_EACH_IN_LIST (entry, index) {
            chunk *next = chunk_at(&entry->header, chunk_size(&entry->header));
            uintptr_t start = align_up((uintptr_t)(entry + 1), PAGE_BYTES);
            uintptr_t end = align_down((uintptr_t)chunk_footer_before(next), PAGE_BYTES);
            if (start < end)
                discard(start, end);
        }
    }
}

size_t cl_arena_count_holes(void)
{
    size_t count = 0;
    for (unsigned index = 0; index < ARENA_LISTS; index++)
        FOR_EACH_IN_LIST (entry, index)
            count++;
    return count;
}

void cl_arena_discard_top(size_t least, size_t kept)
{
    kept = min_size(kept, top_room(cl_arena.untouched));
    uintptr_t start = align_up((uintptr_t)cl_arena.top + kept, PAGE_BYTES);
    uintptr_t end = align_up((uintptr_t)cl_arena.untouched, PAGE_BYTES);
    if (start + least <= end && discard(start, end))
        cl_arena.untouched = (char *)start;
}

void cl_give_blocks(unsigned size_class, void *const *blocks, size_t count)
{
    enum { AHEAD = 8 };
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(chunk_of(unmask_block(blocks[i + AHEAD])));
        void *block = unpark(blocks[i], size_class);
        VERIFY(block);
        cl_arena_give(chunk_of(block));
    }
}
