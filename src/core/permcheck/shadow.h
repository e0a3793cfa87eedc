/* A label for each of 2^56 bytes, in a radix tree of fixed height. Any subtree whose bytes all have
 * one label is just that label. A leaf covers a page with a label for every 8 bytes, and gets one
 * for every byte only when some 8 differ.
 *
 * Changes need the maps' lock, but see `keeps_leaves`. Reading needs none, since nodes are reused
 * only as nodes of their own kind, but what is read while the same range is being changed may be
 * anything. */
#ifndef CL_PERMCHECK_SHADOW_H
#define CL_PERMCHECK_SHADOW_H

#include "core/base/lock.h"
#include "core/permcheck/label.h"

#define SHADOW_END ((uintptr_t)1 << 56)

/* A node, a leaf, or an odd number for a label. 0 stands for OPEN. */
typedef _Atomic uintptr_t shadow_entry;

enum { LEAF_BITS = 12, NODE_BITS = 11, ROOT_BITS = 56, GRANULES = 512, MIXED = LABELS };

typedef _Atomic label shared_label;

typedef struct shadow_node {
    struct spare *next_spare;
    shadow_entry entries[1 << NODE_BITS];
} shadow_node;

typedef struct byte_labels {
    struct spare *next_spare;
    shared_label labels[PAGE_BYTES];
} byte_labels;

typedef struct shadow_leaf {
    struct spare *next_spare;
    _Atomic(byte_labels *) bytes; /* for the granules that are MIXED */
    atomic_uintptr_t kept_for;    /* its page's last byte, in a shadow that keeps leaves; or 0 */
    shared_label granules[GRANULES];
} shadow_leaf;

typedef struct shadow {
    shadow_entry root;
    bool keeps_leaves; /* until a whole page is set at once; its granules can then be set with no
                          lock */
    struct shadow_leaf *recent;
    uintptr_t recent_page;
} shadow;

static inline uintptr_t last_byte_of_page(uintptr_t address)
{
    return address | (PAGE_BYTES - 1);
}

static inline bool is_uniform(uintptr_t entry)
{
    return !entry || entry & 1;
}

/* Goes down to a leaf or a label. `*bits` gets how many bits of the address that covers. */
static inline uintptr_t shadow_entry_at(const shadow *s, uintptr_t address, unsigned *bits)
{
    uintptr_t entry = load_acquire(&s->root);
    *bits = ROOT_BITS;
#pragma GCC unroll 4
    for (int level = 0; level < (ROOT_BITS - LEAF_BITS) / NODE_BITS; level++) {
        if (unlikely(is_uniform(entry)))
            break;
        *bits -= NODE_BITS;
        entry =
            load_acquire(&((shadow_node *)entry)->entries[(address >> *bits) % (1 << NODE_BITS)]);
    }
    return entry;
}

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
