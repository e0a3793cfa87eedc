/* What the heap needs from its surroundings, besides cl_lock_wait. port_fixed.c serves a heap that
 * is plain memory; a port replaces it by defining its four functions earlier on the link line. All
 * but the first are only for a heap that grows, and are called with the heap locked. */
#ifndef CL_HEAP_PORT_H
#define CL_HEAP_PORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Whether the range given to oe_allocator_init is whole pages that have yet to be asked for. */
bool cl_heap_port_grows(void);

/* Adds zeroed pages at `end`, at least `size` bytes of them and at most `most`. Returns how many
 * bytes, or 0. */
size_t cl_heap_port_extend(void *end, size_t size, size_t most);

/* The heap no longer needs the contents of these pages. Returns true if they now read as zero. */
bool cl_heap_port_discard(void *start, size_t size);

/* These bytes, which may lie in discarded pages, are about to be handed out. */
void cl_heap_port_reuse(void *start, size_t size);

/* Optional, for any heap: it is about to use its range up to `end`, and has used none above.
 * Returns how far it may go without saying so again. */
uintptr_t cl_heap_port_reach(uintptr_t end);

/* Only for the hardened build: 64 bits that an attacker cannot guess. On x86-64 the default is in
 * random_x86.c, and elsewhere there is none. */
uint64_t cl_heap_port_random(void);

#endif
