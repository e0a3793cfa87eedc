/* The common malloc and free, under Memcheck. It would follow each of their instructions, at about
 * ninety times the cost, so the real processor runs them instead. Whatever is unusual is left to
 * the ordinary code. */
#ifndef CL_DEBUGMALLOC_NATIVE_H
#define CL_DEBUGMALLOC_NATIVE_H

#include "core/base/memcheck.h"
#include "core/debugmalloc/shard.h"

typedef struct native_request {
    frame_record from;
    free_claim claim; /* for a new block, its size and origin */
} native_request;

/* Both take the checker_thread and a native_request, and the second also the block. */
native_work cl_native_allocate, cl_native_release;

/* Returns NULL if the ordinary code must do it. */
static inline __attribute__((always_inline)) void *
allocate_natively(size_t size, block_origin origin, frame_record from)
{
    native_request r = {from, {size, origin}};
    uintptr_t block =
        call_natively(cl_native_allocate, (uintptr_t)&cl_checker_thread, (uintptr_t)&r, 0);
    if (likely(block))
        memcheck_note_unwritten(block, size);
    return (void *)block;
}

enum { NATIVE_NEEDS_ROOM = 1 }; /* added to the number of bytes that were filled */

/* For that case. Expects the shard's lock. */
void cl_native_make_room(uintptr_t block);

/* Returns false if the ordinary code must do it. */
static inline __attribute__((always_inline)) bool
release_natively(uintptr_t block, free_claim claim, frame_record from)
{
    native_request r = {from, claim};
    size_t filled =
        call_natively(cl_native_release, (uintptr_t)&cl_checker_thread, (uintptr_t)&r, block);
    if (unlikely(!filled))
        return false;
    CLOISTER_WRITTEN(block, filled & ~(size_t)NATIVE_NEEDS_ROOM);
    shard *s = cl_checker_thread.shard;
    if (unlikely(filled & NATIVE_NEEDS_ROOM))
        cl_native_make_room(block);
    lock_drop(&s->lock);
    return true;
}

/* As shard_find_site. */
site_id cl_find_site_natively(shard *s, frame_record from);

#endif
