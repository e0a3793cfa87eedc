/* The usual PC_SHADOW macro, with no lock: whole granules in one page that has a leaf, from a known
 * stack, with no other map in force. */
#ifndef CL_PERMCHECK_COMPILED_DECLARE_H
#define CL_PERMCHECK_COMPILED_DECLARE_H

#include "core/permcheck/maps.h"

/* NULL if the page has none. A manager mostly marks its cells in order. */
static inline __attribute__((always_inline)) shadow_leaf *declared_leaf_at(checked_thread *t,
                                                                           uintptr_t address)
{
    shadow_leaf *leaf = t->recent_leaf;
    if (likely(leaf && load_relaxed(&leaf->kept_for) == last_byte_of_page(address)))
        return leaf;
    unsigned bits;
    uintptr_t entry = shadow_entry_at(&cl_maps.maps[PC_DECLARED_MAP].shadow, address, &bits);
    if (is_uniform(entry))
        return NULL;
    return t->recent_leaf = (shadow_leaf *)entry;
}

/* `l` is the label for `value`. */
static inline __attribute__((always_inline)) bool set_granules(checked_thread *t, uintptr_t address,
                                                               size_t size, label l, unsigned value)
{
    if (unlikely((address | size) % 8 || size - 1 > last_byte_of_page(address) - address ||
                 load_relaxed(&cl_maps.enforced) != 1U << PC_DECLARED_MAP ||
                 !range_holds(cl_summary.window, address, size)))
        return false;
    shadow_leaf *leaf = declared_leaf_at(t, address);
    if (unlikely(!leaf))
        return false;
    shared_label *granules = &leaf->granules[address % PAGE_BYTES / 8];
    size_t count = size / 8;
    store_relaxed(&granules[0], l);
    store_relaxed(&granules[count - 1], l);
    for (size_t i = 1; unlikely(i + 1 < count); i++)
        store_relaxed(&granules[i], l);
    summary_note(summary_at(address), count, whole_granule_code(PC_DECLARED_MAP, value));
    return true;
}

/* Both return false if cl_map_set is needed. */

static inline __attribute__((always_inline)) bool open_quickly(checked_thread *t, uintptr_t address,
                                                               size_t size)
{
    return set_granules(t, address, size, OPEN, OPEN);
}

static inline __attribute__((always_inline)) bool
close_quickly(checked_thread *t, frame_record from, uintptr_t address, size_t size, unsigned value)
{
    uint32_t l;
    stack_miss miss;
    return likely(find_origin(from, &l, &miss) && value_of((label)l) == value) &&
           set_granules(t, address, size, (label)l, value);
}

#endif
