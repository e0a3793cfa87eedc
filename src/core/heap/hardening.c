#include "core/heap/hardening.h"

#include "core/heap/port.h"

heap_bounds cl_heap_bounds;

/* Modulo 2^64. An odd number is its own inverse in three bits, and each step doubles that. */
static uintptr_t inverse_of(uintptr_t odd)
{
    uintptr_t inverse = odd;
    while (odd * inverse != 1)
        inverse *= 2 - odd * inverse;
    return inverse;
}

void cl_heap_choose_secrets(void)
{
    if (HARDENED) { /* or there may be no source of randomness to link */
        cl_heap_bounds.block_mask = cl_heap_port_random() | 1;
        cl_heap_bounds.block_mask_inverse = inverse_of(cl_heap_bounds.block_mask);
        cl_heap_bounds.link_mask = cl_heap_port_random();
        cl_heap_bounds.size_mask = (uint32_t)cl_heap_port_random();
        cl_heap_bounds.multiplier = cl_heap_port_random() | 1;
    }
}
