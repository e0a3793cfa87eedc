/* The end of a block: checks, the quarantine, and at last the allocator. */
#ifndef CL_DEBUGMALLOC_RELEASE_H
#define CL_DEBUGMALLOC_RELEASE_H

#include "core/debugmalloc/origin.h"
#include "core/debugmalloc/shard.h"

/* A larger block would take too long to fill, and too much memory to keep. */
#define MAX_QUARANTINED_SIZE (64 * MIB)

/* Frees `block`, which is not NULL, or reports why it cannot be. */
void cl_release(uintptr_t block, frame_record from);

/* The same for operator delete. */
void cl_release_claimed(uintptr_t block, frame_record from, free_claim claim);

/* The same with the shard locked and the site known. Drops the lock. */
void cl_release_locked(shard *s, uintptr_t block, site_id here, free_claim claim);

/* Sends on what the quarantine has too much of. Expects the lock, and may let go of it meanwhile.
 */
void cl_make_room(shard *s, site_id here);

/* Notes a block that the allocator has moved, in case it is freed again. No lock may be held. */
void cl_remember_moved(uintptr_t block, uint64_t facts, site_id here);

/* Reports why a pointer cannot be resized. Expects the shard's lock, and drops it. */
void cl_report_unusable(shard *s, uintptr_t pointer, site_id here);

/* Reports a spare that is not whole. Expects the shard's lock, and lets go of it meanwhile. */
void cl_report_spare(shard *s, uintptr_t block, site_id here);

/* Empties every quarantine. Returns whether there was anything in them. No lock may be held. */
bool cl_release_quarantined(site_id here);

/* What cl_release_quarantined would give back. */
size_t cl_quarantined_bytes(void);

#endif
