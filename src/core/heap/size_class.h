/* Only chunks whose size is exactly that of a class can be cached. Classes are 16 bytes apart up
 * to 512 bytes, then sixteen to each doubling up to 8 KiB, then eight up to 1 MiB. They are laid
 * out by payload, so a request for a power of two is never rounded. */
#ifndef CL_HEAP_SIZE_CLASS_H
#define CL_HEAP_SIZE_CLASS_H

#include "core/heap/annotations.h"

enum {
    LAST_EXACT_CLASS = 32,
    LAST_FINE_CLASS = LAST_EXACT_CLASS + 4 * 16,
    CLASS_COUNT = LAST_FINE_CLASS + 7 * 8 + 1
};

#define MAX_FINE_REQUEST (8 * KIB + CHUNK_HEADER)
#define MAX_LISTED_REQUEST (32 * KIB + CHUNK_HEADER) /* up to here, a table gives the class */
#define MAX_CLASS_REQUEST (MIB + CHUNK_HEADER)

typedef struct class_tables {
    uint8_t by_step[MAX_LISTED_REQUEST / GRANULE + 1];
    uint32_t chunk_size[CLASS_COUNT];
    uint32_t masked_granules[UINT8_MAX + 1]; /* for any byte in a header; no class has 0 of them */
} class_tables;

INTERNAL extern class_tables cl_heap_classes;

void cl_heap_classes_init(void);

/* Step n holds requests of up to 16n + 8 bytes, in a chunk of 16n + 16. */
static inline size_t request_step(size_t request)
{
    return (request + CHUNK_HEADER - 1) / GRANULE;
}

static inline unsigned listed_class(size_t request)
{
    return cl_heap_classes.by_step[request_step(request)];
}

/* The smallest class that holds `request` bytes, or 0 if none does. */
static inline unsigned request_class(size_t request)
{
    if (request <= MAX_LISTED_REQUEST)
        return listed_class(request);
    if (request > MAX_CLASS_REQUEST)
        return 0;
    size_t below = request_step(request) - 1;
    unsigned doubling = highest_bit(below);
    return LAST_FINE_CLASS + (doubling - 9) * 8 + (unsigned)(below >> (doubling - 3)) - 7;
}

static inline size_t class_size(unsigned size_class)
{
    return cl_heap_classes.chunk_size[size_class];
}

/* The class whose chunks are exactly `size` bytes, or 0. */
static inline unsigned exact_class(size_t size)
{
    unsigned size_class = request_class(size - CHUNK_HEADER);
    return class_size(size_class) == size ? size_class : 0;
}

#endif
