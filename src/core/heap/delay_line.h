/* A freed block's class is in its header, which is often not in the processor's cache. Were the
 * block pushed at once, the place of that store would be unknown until the header came, and the
 * next malloc could not tell whether its own bin had changed: it would stall, or guess and be run
 * again. So a block first waits here for a few frees, while its header arrives. */
#ifndef CL_HEAP_DELAY_LINE_H
#define CL_HEAP_DELAY_LINE_H

#include "core/heap/size_class.h"

enum { DELAY = 8 };

typedef struct delay_line {
    uint32_t classes; /* those from 1 to this are delayed; 0 while the line is closed */
    uint32_t oldest;
    void *entries[DELAY];             /* parked blocks */
    _Atomic uint32_t class_of[DELAY]; /* 0 for none; atomic only so that statistics may read it */
} delay_line;

static inline bool is_delayed(const delay_line *line, unsigned size_class)
{
    return size_class - 1 < line->classes;
}

static inline unsigned delayed_class(const delay_line *line, size_t place)
{
    return load_relaxed(&line->class_of[place]);
}

/* Returns the oldest entry, whose place the new one takes. */
static inline void *delay_exchange(delay_line *line, size_t oldest, void *entry,
                                   unsigned size_class)
{
    void *leaving = line->entries[oldest];
    line->entries[oldest] = entry;
    store_relaxed(&line->class_of[oldest], size_class);
    line->oldest = (oldest + 1) % DELAY;
    return leaving;
}

#endif
