/* A label for each of 2^56 bytes, in a radix tree of fixed height. Any subtree whose bytes all have
 * one label is just that label. A leaf covers a page with a label for every 8 bytes, and gets one
 * for every byte only when some 8 differ.
 *
 * Changes need the maps' lock. Reading needs none, since nodes are reused only as nodes of their
 * own kind, but what is read while the same range is being changed may be anything. */
#ifndef CL_PERMCHECK_SHADOW_H
#define CL_PERMCHECK_SHADOW_H

#include "base/lock.h"
#include "permcheck/label.h"

#define SHADOW_END ((uintptr_t)1 << 56)

/* A node, a leaf, or an odd number for a label. 0 stands for OPEN. */
typedef _Atomic uintptr_t shadow_entry;

typedef struct shadow {
    shadow_entry root;
    struct shadow_leaf *recent;
    uintptr_t recent_page;
} shadow;

/* The label of `range.start`. `*end` gets how far it surely goes on, within the range. */
label cl_shadow_get(const shadow *s, address_range range, uintptr_t *end);

/* Returns false when out of memory, with the range partly set. */
bool cl_shadow_set(shadow *s, address_range range, label l);

#define FOR_EACH_STRETCH(s, whole, part, l)                                                    \
    for (address_range part = {(whole).start, 0};                                              \
         (part).start < (whole).end &&                                                         \
         ((l) = cl_shadow_get(s, (address_range){(part).start, (whole).end}, &(part).end), 1); \
         (part).start = (part).end)

#endif
