/* A trail gives the hash of a call stack from that of the one before. It serves recursive programs,
 * which have too many stacks for a stack cache, but whose outer frames seldom change.
 *
 * It remembers the last stack's frames. A walk goes only as far as one of those that is still in
 * its place, and the rest are then checked by a run of independent loads. No word is read that a
 * whole walk would not read. Only rules that are known are used, so nothing here waits or calls a
 * port. The owner's lock guards everything. */
#ifndef CL_FINDING_TRAIL_H
#define CL_FINDING_TRAIL_H

#include "core/finding/stack_hash.h"

enum { TRAIL_FRAMES = 4 * MAX_STACK_DEPTH };

typedef struct trail_frame {
    const uintptr_t *slot; /* where the return address lies */
    uintptr_t return_address;
    uintptr_t bp;             /* what rbp must be here to lead to the outer frames; 0 for any */
    const uintptr_t *bp_slot; /* where the next outer frame's is saved, if that matters */
    uint64_t hash;            /* of this frame and all the outer ones */
} trail_frame;

typedef struct trail {
    address_range stack; /* as far as it is known to be readable */
    size_t limit;
    uint64_t outer_weight; /* of what lies beyond `limit` frames, in a hash */
    size_t depth;
    bool reaches_end; /* the outermost frame has no caller */
    size_t frames_walked;
    trail_frame frames[1 + TRAIL_FRAMES]; /* the outermost is at 1 */
    trail_frame fresh[MAX_STACK_DEPTH];
} trail;

/* Forgets all frames. `limit` is as for cl_stack_capture. */
void cl_trail_init(trail *t, size_t limit);

/* Says that a stack can be read from `from` to `end`. A trail knows of one at a time. */
void cl_trail_set_stack(trail *t, frame_record from, uintptr_t end);

/* The stack_hash of what cl_stack_capture would give, or 0 if only that can tell. */
uint64_t cl_trail_hash(trail *t, frame_record from);

/* The stack whose hash that has just given. It notes no words. */
void cl_trail_stack(const trail *t, raw_stack *stack);

#endif
