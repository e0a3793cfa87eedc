#include "core/permcheck/shadow.h"

#include "core/permcheck/port.h"

typedef struct spare {
    struct spare *next;
} spare;

static spare *spare_nodes[ROOT_BITS / NODE_BITS + 1], *spare_leaves, *spare_bytes;

static void *take(spare **list, size_t size)
{
    spare *first = *list;
    if (!first)
        return cl_port_metadata(size, false);
    *list = first->next;
    return first;
}

static void give(spare **list, void *memory)
{
    ((spare *)memory)->next = *list;
    *list = memory;
}

static label label_in(uintptr_t entry)
{
    return entry ? (label)(entry >> 1) : OPEN;
}

static uintptr_t uniform(label l)
{
    return l == OPEN ? 0 : (uintptr_t)l << 1 | 1;
}

static label get_in_leaf(const shadow_leaf *leaf, address_range range, uintptr_t *end)
{
    size_t offset = range.start % PAGE_BYTES;
    uintptr_t limit = min_size(range.end, range.start - offset + PAGE_BYTES);
    label l = load_acquire(&leaf->granules[offset / 8]);
    if (l == MIXED) {
        const byte_labels *bytes = load_acquire(&leaf->bytes);
        *end = range.start + 1;
        return bytes ? load_relaxed(&bytes->labels[offset]) : OPEN;
    }
    uintptr_t at = align_down(range.start, 8) + 8;
    while (at < limit && load_relaxed(&leaf->granules[at % PAGE_BYTES / 8]) == l)
        at += 8;
    *end = min_size(at, limit);
    return l;
}

label cl_shadow_get(const shadow *s, address_range range, uintptr_t *end)
{
    unsigned bits;
    uintptr_t entry = shadow_entry_at(s, range.start, &bits);
    if (!is_uniform(entry))
        return get_in_leaf((const shadow_leaf *)entry, range, end);
    *end = min_size(range.end, ((range.start >> bits) + 1) << bits);
    return label_in(entry);
}

static void fill(shared_label *labels, size_t count, label l)
{
    for (size_t i = 0; i < count; i++)
        store_relaxed(&labels[i], l);
}

/* NOLINTNEXTLINE(misc-no-recursion): five levels */
static void replace(shadow *s, shadow_entry *place, unsigned bits, label l)
{
    uintptr_t old = load_relaxed(place);
    store_release(place, uniform(l));
    if (is_uniform(old))
        return;
    if (bits == LEAF_BITS) {
        shadow_leaf *leaf = (shadow_leaf *)old;
        if (leaf->bytes)
            give(&spare_bytes, leaf->bytes);
        store_relaxed(&leaf->bytes, NULL);
        store_relaxed(&leaf->kept_for, 0);
        s->recent = NULL;
        give(&spare_leaves, leaf);
        return;
    }
    for (size_t i = 0; i < 1 << NODE_BITS; i++)
        replace(s, &((shadow_node *)old)->entries[i], bits - NODE_BITS, l);
    give(&spare_nodes[bits / NODE_BITS], (void *)old);
}

/* A node that has been reused could lead a late reader to children of another level, so each level
 * keeps its own. */
static uintptr_t split(uintptr_t entry, unsigned bits)
{
    if (bits == LEAF_BITS) {
        shadow_leaf *leaf = take(&spare_leaves, sizeof *leaf);
        if (leaf)
            fill(leaf->granules, GRANULES, label_in(entry));
        return (uintptr_t)leaf;
    }
    shadow_node *node = take(&spare_nodes[bits / NODE_BITS], sizeof *node);
    for (size_t i = 0; node && i < 1 << NODE_BITS; i++)
        if (load_relaxed(&node->entries[i]) != entry) /* fresh memory stays untouched */
            store_relaxed(&node->entries[i], entry);
    return (uintptr_t)node;
}

static __attribute__((noinline)) bool set_in_granule(shadow_leaf *leaf, size_t from, size_t to,
                                                     label l)
{
    shared_label *granule = &leaf->granules[from / 8];
    label old = load_relaxed(granule);
    if (old == l)
        return true;
    if (!load_relaxed(&leaf->bytes))
        store_release(&leaf->bytes, (byte_labels *)take(&spare_bytes, sizeof(byte_labels)));
    if (!load_relaxed(&leaf->bytes))
        return false;
    shared_label *eight = &leaf->bytes->labels[align_down(from, 8)];
    if (old != MIXED)
        fill(eight, 8, old);
    fill(&leaf->bytes->labels[from], to - from, l);
    size_t same = 0;
    while (same < 8 && load_relaxed(&eight[same]) == l)
        same++;
    store_release(granule, same == 8 ? l : MIXED);
    return true;
}

static inline bool set_in_leaf(shadow_leaf *leaf, address_range range, label l)
{
    size_t from = range.start % PAGE_BYTES;
    size_t to = from + range_size(range);
    size_t first = min_size(align_up(from, 8), to);
    size_t last = max_size(align_down(to, 8), first);
    fill(&leaf->granules[first / 8], (last - first) / 8, l);
    return (from == first || set_in_granule(leaf, from, first, l)) &&
           (last == to || set_in_granule(leaf, last, to, l));
}

static bool is_all(const shadow_leaf *leaf, label l)
{
    size_t same = 0;
    while (same < GRANULES && load_relaxed(&leaf->granules[same]) == l)
        same++;
    return same == GRANULES;
}

/* `range` lies within the 2^bits bytes that `place` covers. */
/* NOLINTNEXTLINE(misc-no-recursion): five levels */
static bool set_under(shadow *s, shadow_entry *place, unsigned bits, address_range range, label l)
{
    uintptr_t entry = load_relaxed(place);
    if (range_size(range) >> bits || entry == uniform(l)) {
        replace(s, place, bits, l);
        return true;
    }
    if (is_uniform(entry)) {
        if (!(entry = split(entry, bits)))
            return false;
        store_release(place, entry);
    }
    if (bits == LEAF_BITS) {
        s->recent = (shadow_leaf *)entry;
        s->recent_page = range.start / PAGE_BYTES;
        if (s->keeps_leaves)
            store_relaxed(&s->recent->kept_for, last_byte_of_page(range.start));
        bool is_set = set_in_leaf(s->recent, range, l);
        /* So that a page which is filled piece by piece costs nothing once it is done. */
        if (!s->keeps_leaves && range.end % PAGE_BYTES == 0 && is_all(s->recent, l))
            replace(s, place, bits, l);
        return is_set;
    }
    bits -= NODE_BITS;
    for (uintptr_t at = range.start, next; at < range.end; at = next) {
        next = min_size(((at >> bits) + 1) << bits, range.end);
        if (!set_under(s, &((shadow_node *)entry)->entries[(at >> bits) % (1 << NODE_BITS)], bits,
                       (address_range){at, next}, l))
            return false;
    }
    return true;
}

bool cl_shadow_set(shadow *s, address_range range, label l)
{
    if (likely(s->recent && range.start / PAGE_BYTES == s->recent_page &&
               range.end / PAGE_BYTES == s->recent_page))
        return set_in_leaf(s->recent, range, l);
    return set_under(s, &s->root, ROOT_BITS, range, l);
}
