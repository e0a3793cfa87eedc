#include "core/debugmalloc/registry.h"

#include "core/debugmalloc/port.h"

registry_node cl_registry;

/* When two threads race to add the same node, the loser's goes to waste. */
registry_word *cl_registry_extend(uintptr_t address)
{
    registry_node *node = &cl_registry;
    for (unsigned level = NODE_LEVELS; level-- && !(address >> ADDRESS_BITS);) {
        _Atomic(void *) *slot = &node->children[registry_index(address, level)];
        if (!load_acquire(slot)) {
            size_t size = level ? sizeof(registry_node) : LEAF_WORDS * sizeof(registry_word);
            void *fresh = cl_port_metadata(size, true);
            void *expected = NULL;
            if (!fresh)
                return NULL;
            atomic_compare_exchange_strong(slot, &expected, fresh);
        }
        node = load_acquire(slot);
    }
    return registry_find(address);
}

/* The bits around `address`, and the size of the aligned span that they answer for: one word's
 * worth, or all that a missing node would cover. */
static uint64_t bits_around(uintptr_t address, size_t *span)
{
    void *child = &cl_registry;
    for (unsigned level = NODE_LEVELS; level--;) {
        child = load_acquire(&((registry_node *)child)->children[registry_index(address, level)]);
        if (!child) {
            *span = (size_t)1 << (LEAF_SHIFT + level * NODE_BITS);
            return 0;
        }
    }
    *span = 1024;
    return load_acquire((registry_word *)child + address / 1024 % LEAF_WORDS);
}

uintptr_t cl_registry_after(uintptr_t address)
{
    size_t span;
    for (address = align_down(address, 16) + 16; !(address >> ADDRESS_BITS);
         address = align_down(address, span) + span) {
        uint64_t bits = bits_around(address, &span) & -registry_bit(address);
        if (bits)
            return align_down(address, span) + (uintptr_t)lowest_bit(bits) * 16;
    }
    return 0;
}

uintptr_t cl_registry_at_or_before(uintptr_t address, size_t reach)
{
    uintptr_t lowest = address - min_size(reach, address);
    size_t span;
    for (; address >= lowest && !(address >> ADDRESS_BITS);
         address = align_down(address, span) - 1) {
        uint64_t bits = bits_around(address, &span) & (registry_bit(address) * 2 - 1);
        if (bits) {
            uintptr_t found = align_down(address, span) + (uintptr_t)highest_bit(bits) * 16;
            return found >= lowest ? found : 0;
        }
    }
    return 0;
}
