/* For a port whose C library lets a program ask about its heap. No lock may be held. */
#ifndef CL_DEBUGMALLOC_INQUIRY_H
#define CL_DEBUGMALLOC_INQUIRY_H

#include <stddef.h>

typedef enum block_health {
    IS_WHOLE,
    IS_FREED, /* or is no block at all */
    HAS_BAD_START,
    HAS_BAD_END
} block_health;

/* The health of one block, or for NULL of the first live one that is not whole. Reports any damage.
 */
block_health cl_probe_block(const void *pointer);

/* Shows `visit` each of the allocator's blocks that waits in a quarantine or as a spare. It is
 * called with a shard locked. */
void cl_visit_held_blocks(void (*visit)(void *base, void *context), void *context);

/* Checks those blocks, and gives them to the allocator. */
void cl_release_held_blocks(void);

#endif
