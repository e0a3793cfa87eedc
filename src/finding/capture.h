/* Captures the calling thread's stack. Rules are cached by address in a table that all threads
 * share without a lock, so the unwind tables are read about once for each call site. */
#ifndef CL_FINDING_CAPTURE_H
#define CL_FINDING_CAPTURE_H

#include "finding/finding.h"
#include "finding/unwind.h"

typedef struct raw_stack {
    size_t depth;
    uintptr_t pcs[MAX_STACK_DEPTH];
} raw_stack;

/* Records up to `limit` frames, beginning with `from`, which must be a frame that is still live. */
void cl_stack_capture(unwind_state from, size_t limit, raw_stack *stack);

/* Names each address by its module, while that is still loaded. */
void cl_stack_locate(const raw_stack *raw, call_stack *stack);

#endif
