/* The table in which Intel's signing tool lays out all that follows an enclave's image:
 *
 *     | heap | thread | thread | ... | reserved memory |
 *     thread:  | guard | stack | guard | TCS | SSA | guard | thread-local variables, thread data |
 *
 * The loader reads it from the file's metadata, and the enclave has a copy in its global data. */
#ifndef CL_INTEL_LAYOUT_H
#define CL_INTEL_LAYOUT_H

#include "core/base/range.h"

typedef enum layout_id {
    LEAST_HEAP_PAGES = 1,
    FIRST_HEAP_PAGES,
    TCS_PAGE = 4,
    THREAD_DATA_PAGES,
    MORE_STACK_PAGES = 7,
    LEAST_STACK_PAGES,
    GUARD_PAGES = 10,
    DYNAMIC_TCS_PAGE = 14,
    LEAST_RESERVED_PAGES = 20,
    MORE_RESERVED_PAGES = 22,
    MORE_THREADS = 0x1009,
    MORE_DYNAMIC_THREADS = 0x1013
} layout_id;

typedef union layout_entry {
    struct {
        uint16_t id, attributes;
        uint32_t pages;
        uint64_t offset;
        uint64_t content, permissions;
    };
    struct { /* for the last two IDs: the entries before it come again */
        uint16_t id, entries;
        uint32_t times;
        uint64_t stride;
    } repeat;
} layout_entry;

/* Words of the global data. Those after them differ between the SDK's releases. */
enum {
    ENCLAVE_SIZE_WORD = 1,
    HEAP_OFFSET_WORD,
    HEAP_SIZE_WORD,
    RESERVED_OFFSET_WORD,
    FIRST_UNSURE_WORD = 8,
    LAST_WORD_FOR_TABLE = 64
};

/* The word of the global data where its table begins, or 0. The one before has its length. */
static inline size_t find_layout_table(const uint64_t *global_data)
{
    for (size_t word = FIRST_UNSURE_WORD; word <= LAST_WORD_FOR_TABLE; word++)
        if ((uint16_t)global_data[word] == LEAST_HEAP_PAGES &&
            global_data[word + 1] == global_data[HEAP_OFFSET_WORD])
            return word;
    return 0;
}

typedef struct thread_layout {
    address_range stack; /* the first thread's, as offsets */
    size_t stride;
    size_t count;
} thread_layout;

static inline thread_layout find_threads(const layout_entry *table, size_t length,
                                         bool has_dynamic_pages)
{
    thread_layout threads = {0};
    uint64_t start = 0;
    size_t dynamic = 0, fixed = 0;
    for (const layout_entry *e = table; e < table + length; e++) {
        uint64_t end = e->offset + (uint64_t)e->pages * PAGE_BYTES;
        if (e->id == GUARD_PAGES && !start)
            start = e->offset, threads.stack.start = end;
        else if (e->id == LEAST_STACK_PAGES && !threads.stack.end)
            threads.stack.end = end;
        else if (e->id == THREAD_DATA_PAGES && !threads.stride)
            threads.stride = end - start;
        fixed += e->id == TCS_PAGE ? 1 : e->id == MORE_THREADS ? e->repeat.times : 0;
        dynamic += e->id == DYNAMIC_TCS_PAGE       ? 1
                   : e->id == MORE_DYNAMIC_THREADS ? e->repeat.times
                                                   : 0;
    }
    threads.count = threads.stride ? fixed + (has_dynamic_pages ? dynamic : 0) : 0;
    return threads;
}

#endif
