/* First fit from one list, and free neighbours merge at once. The heap is a row of chunks, closed
 * by a header of size 0.
 *
 *     in use:  | header | the program's block ... | padding |
 *     free:    | header | next | previous | ...    | footer |
 *
 * Each record is marked as metadata where it is made, and as unused where it is given up. */
#include "heap.h"

#include <cloister/permcheck_heap.h>
#include <stdint.h>
#include <string.h>

typedef struct chunk {
    size_t header; /* the size of the whole chunk, ORed with the flags */
    struct links {
        struct chunk *next;
        struct chunk *previous;
    } links;
} chunk;

enum { IS_FREE = 1, FOLLOWS_FREE = 2, FLAGS = IS_FREE | FOLLOWS_FREE };

#define WORD sizeof(size_t)
#define SMALLEST (sizeof(chunk) + WORD)

static chunk *first_free;

static size_t size_of(const chunk *c)
{
    return c->header & ~(size_t)FLAGS;
}

static size_t capacity_of(const chunk *c)
{
    return size_of(c) - WORD;
}

static chunk *chunk_of(void *block)
{
    return (chunk *)((char *)block - WORD);
}

static chunk *after(chunk *c)
{
    return (chunk *)((char *)c + size_of(c));
}

/* It holds the size of the chunk before `c`, but only while that is free. */
static size_t *footer_before(chunk *c)
{
    return (size_t *)c - 1;
}

static chunk *make_header(void *place, size_t size)
{
    chunk *c = place;
    PC_HEAP_METADATA(&c->header, WORD);
    c->header = size;
    return c;
}

static void absorb_next(chunk *c)
{
    chunk *next = after(c);
    c->header += size_of(next);
    PC_HEAP_UNUSED(&next->header, WORD);
}

static void enlist(chunk *c)
{
    size_t *footer = footer_before(after(c));
    PC_HEAP_METADATA(&c->links, sizeof c->links);
    PC_HEAP_METADATA(footer, WORD);
    c->header |= IS_FREE;
    after(c)->header |= FOLLOWS_FREE;
    footer[has_bug(FOOTER_TOO_EARLY) ? -1 : 0] = size_of(c);
    c->links = (struct links){first_free, NULL};
    if (first_free)
        first_free->links.previous = c;
    first_free = c;
}

static void unlist(chunk *c)
{
    if (c->links.next)
        c->links.next->links.previous = c->links.previous;
    *(c->links.previous ? &c->links.previous->links.next : &first_free) = c->links.next;
    c->header &= ~(size_t)IS_FREE;
    after(c)->header &= ~(size_t)FOLLOWS_FREE;
    PC_HEAP_UNUSED(&c->links, sizeof c->links);
    PC_HEAP_UNUSED(footer_before(after(c)), WORD);
}

/* Frees all but the first `size` bytes, if the rest can hold a free chunk's records. */
static void trim(chunk *c, size_t size)
{
    size_t rest = size_of(c) - size;
    if (rest < (has_bug(SPLITS_TOO_SMALL) ? WORD : SMALLEST))
        return;
    c->header -= rest;
    enlist(make_header(after(c), rest));
}

static size_t chunk_size_for(size_t size)
{
    size_t whole = WORD + (has_bug(ROUNDS_DOWN) ? size : size + WORD - 1) / WORD * WORD;
    return whole < SMALLEST ? SMALLEST : whole;
}

void heap_init(void *memory, size_t size)
{
    PC_HEAP_ADD(memory, size);
    PC_HEAP_TOUCHES_METADATA;
    chunk *all = make_header(memory, size - WORD);
    make_header(after(all), 0);
    first_free = NULL;
    enlist(all);
}

void *heap_allocate(size_t size)
{
    PC_HEAP_TOUCHES_METADATA;
    chunk *c = size <= PTRDIFF_MAX ? first_free : NULL;
    while (c && size_of(c) < chunk_size_for(size))
        c = c->links.next;
    if (!c)
        return NULL;
    unlist(c);
    trim(c, chunk_size_for(size));
    void *block = &c->links;
    PC_HEAP_HAND_OUT(block, size, capacity_of(c));
    return block;
}

void heap_free(void *block)
{
    if (!block)
        return;
    PC_HEAP_TOUCHES_METADATA;
    chunk *c = chunk_of(block);
    PC_HEAP_TAKE_BACK(block, capacity_of(c));
    if (after(c)->header & IS_FREE) {
        if (!has_bug(STAYS_LISTED))
            unlist(after(c));
        absorb_next(c);
    }
    if (has_bug(READS_ANY_FOOTER) ? *footer_before(c) : c->header & FOLLOWS_FREE) {
        c = (chunk *)((char *)c - *footer_before(c));
        unlist(c);
        absorb_next(c);
    }
    enlist(c);
}

void *heap_allocate_zeroed(size_t size)
{
    void *block = heap_allocate(size);
    /* Outside any scope, the allocator has the program's rights. */
    return block ? memset(block, 0, has_bug(CLEARS_TOO_MUCH) ? size + WORD : size) : NULL;
}

void *heap_resize(void *block, size_t size)
{
    PC_HEAP_TOUCHES_METADATA;
    size_t capacity = block ? capacity_of(chunk_of(block)) : 0;
    if (block && size <= capacity) {
        PC_HEAP_TAKE_BACK(block, capacity);
        PC_HEAP_HAND_OUT(block, size, capacity);
        return block;
    }
    void *moved = heap_allocate(size);
    if (moved && block) {
        /* The old size is not kept, so its padding is copied too. */
        PC_HEAP_TOUCHES_BLOCKS;
        memcpy(moved, block, has_bug(COPIES_NEW_SIZE) ? size : capacity);
        heap_free(block);
    }
    return moved;
}
