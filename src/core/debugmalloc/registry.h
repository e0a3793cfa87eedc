/* Which addresses are the starts of our blocks: one bit for every 16 bytes, in the leaves of a
 * radix tree. It lets any pointer be judged without touching the memory it points at, and it lists
 * the blocks in address order. Nodes are added without a lock and never removed. */
#ifndef CL_DEBUGMALLOC_REGISTRY_H
#define CL_DEBUGMALLOC_REGISTRY_H

#include "core/debugmalloc/one_thread.h"

enum { LEAF_SHIFT = 18, NODE_BITS = 10, NODE_FANOUT = 1 << NODE_BITS, NODE_LEVELS = 3 };
enum { ADDRESS_BITS = LEAF_SHIFT + NODE_LEVELS * NODE_BITS, LEAF_WORDS = (1 << LEAF_SHIFT) / 1024 };

typedef _Atomic uint64_t registry_word;

typedef struct registry_node {
    _Atomic(void *) children[NODE_FANOUT];
} registry_node;

extern registry_node cl_registry;

static inline size_t registry_index(uintptr_t address, unsigned level)
{
    return (address >> (LEAF_SHIFT + level * NODE_BITS)) % NODE_FANOUT;
}

static inline uint64_t registry_bit(uintptr_t address)
{
    return UINT64_C(1) << address / 16 % 64;
}

/* The word that holds the address's bit, or NULL if no block has ever been near it. */
static inline registry_word *registry_find(uintptr_t address)
{
    registry_node *node = load_acquire(&cl_registry.children[registry_index(address, 2)]);
    if (unlikely(!node || address >> ADDRESS_BITS))
        return NULL;
    node = load_acquire(&node->children[registry_index(address, 1)]);
    if (unlikely(!node))
        return NULL;
    registry_word *leaf = load_acquire(&node->children[registry_index(address, 0)]);
    return likely(leaf) ? leaf + address / 1024 % LEAF_WORDS : NULL;
}

static inline bool registry_has(uintptr_t address)
{
    registry_word *word = registry_find(address);
    return word && load_acquire(word) >> address / 16 % 64 & (address % 16 == 0);
}

/* As registry_find, but adds the missing nodes. Returns NULL if there is no memory for them. */
registry_word *cl_registry_extend(uintptr_t address);

static inline bool registry_add(uintptr_t address)
{
    registry_word *word = registry_find(address);
    if (unlikely(!word) && !(word = cl_registry_extend(address)))
        return false;
    shared_set_bits(word, registry_bit(address));
    return true;
}

static inline void registry_remove(uintptr_t address)
{
    shared_clear_bits(registry_find(address), registry_bit(address));
}

/* The lowest block above `address`, or the highest at or below it and at most `reach` bytes away.
 * Both return 0 if there is none. */
uintptr_t cl_registry_after(uintptr_t address);
uintptr_t cl_registry_at_or_before(uintptr_t address, size_t reach);

#endif
