/* A function asks here for room for its guarded variables, and uses the stack only if there is
 * none. The room stays closed for as long as can be after the function returns, so a late use is
 * seen.
 *
 * Each thread has a ring of slots for each size of frame. A slot is in use while the summary shows
 * the guard that ends its frame, so the compilers' own code frees it, on whatever thread. */
#ifndef CL_PERMCHECK_COMPILED_FRAME_POOL_H
#define CL_PERMCHECK_COMPILED_FRAME_POOL_H

#include "core/base/range.h"

/* What the compilers put at the start of a frame, in its first guard. */
typedef struct frame_header {
    uintptr_t magic;
    const char *variables;
    uintptr_t function;
} frame_header;

enum { LIVE_FRAME = 0x41b58ab3, RETURNED_FRAME = 0x45e0360e };

/* A port may change these before the first frame is taken. */
typedef struct frame_settings {
    size_t ring_bytes;
    uintptr_t sink; /* where the last word of a slot points */
} frame_settings;

INTERNAL extern frame_settings cl_frame_settings;

typedef struct pooled_frame {
    address_range range; /* empty if the address is in no slot that was ever used */
    uintptr_t sp;        /* its function's */
    bool is_live;
} pooled_frame;

pooled_frame cl_pooled_frame_at(uintptr_t address);

/* The calling thread's functions whose stack pointers were in this range will never return. */
void cl_frames_abandon(address_range stack);

/* The calling thread is ending. */
void cl_frames_release(void);

/* From now on, the calling thread's frames stay on its stack. */
void cl_frames_stop(void);

/* The same, until it is called with false. */
void cl_frames_pause(bool paused);

void cl_frames_visit_live(void (*visit)(const void *start, size_t size));

/* A function that returns writes through the last word of its slot, which an overflow can destroy.
 * The first notes a bad write. The second is for a fault at `pc`, and gives the length of the
 * instruction if it is that write, which can be left out; otherwise 0. */
void cl_frames_note_damage(uintptr_t address);
size_t cl_frames_excuse_fault(uintptr_t pc);

#endif
