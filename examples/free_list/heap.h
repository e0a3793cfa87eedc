/* A free-list allocator, annotated for Permcheck. It is for one thread. */
#ifndef FREE_LIST_HEAP_H
#define FREE_LIST_HEAP_H

#include <stddef.h>

/* Build with -DBUG=NAME to have one of these. The last four are the program's. */
enum bug {
    NONE,
    ROUNDS_DOWN,
    SPLITS_TOO_SMALL,
    FOOTER_TOO_EARLY,
    STAYS_LISTED,
    READS_ANY_FOOTER,
    CLEARS_TOO_MUCH,
    COPIES_NEW_SIZE,
    WRITES_PADDING,
    READS_HEADER,
    USES_AFTER_FREE,
    FREES_TWICE
};

#ifndef BUG
#define BUG NONE
#endif

static inline int has_bug(enum bug bug)
{
    return bug == BUG;
}

/* The memory is aligned to 8 bytes, as blocks will be. Its size is a multiple of 8, from 40. */
void heap_init(void *memory, size_t size);

/* These three return NULL if there is no room. */
void *heap_allocate(size_t size);
void *heap_allocate_zeroed(size_t size);
void *heap_resize(void *block, size_t size);

void heap_free(void *block);

#endif
