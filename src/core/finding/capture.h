/* Captures the calling thread's stack. The unwind tables are read about once for each call site. */
#ifndef CL_FINDING_CAPTURE_H
#define CL_FINDING_CAPTURE_H

#include "core/finding/finding.h"
#include "core/finding/known_rules.h"
#include "core/finding/unwind.h"

/* A function's frame record, as __builtin_frame_address(0) gives it: the caller's rbp, and then the
 * return address. It is valid only until that function returns or makes a tail call. */
typedef const uintptr_t *frame_record;

#define READS_OTHER_FRAMES __attribute__((no_sanitize("address", "thread")))

/* One word of the stack that a walk depended on. A later walk from the same place that finds the
 * same words would find the same frames. */
typedef struct __attribute__((packed, aligned(4))) stack_word {
    uint32_t index; /* from the frame record */
    uintptr_t value;
} stack_word;

enum { MAX_STACK_WORDS = 2 * MAX_STACK_DEPTH };

typedef struct raw_stack {
    size_t depth;
    uintptr_t pcs[MAX_STACK_DEPTH];
    bool words_are_complete;
    size_t word_count;
    stack_word words[MAX_STACK_WORDS]; /* in the order read */
} raw_stack;

/* Among `pcs`, this bit and a number stand for a frame that has a record of its own. */
#define NAMED_PC ((uintptr_t)1 << 62)

/* If set, it goes on from where a walk has come to code that is in no module. */
typedef void stack_extender(unwind_state from, size_t limit, raw_stack *stack);
INTERNAL extern stack_extender *cl_stack_extender;

/* For an extender: adds one frame, which is in a call. Returns false at the end. */
bool cl_stack_step(unwind_state *state, raw_stack *stack);

/* Records up to `limit` frames, beginning with the caller of the function that owns `from`.
 * Returns where the stack ends. */
uintptr_t cl_stack_capture(frame_record from, size_t limit, raw_stack *stack);

/* The same from a thread's registers; `in_call` is as for cl_unwind_rule. It notes no words. */
void cl_stack_capture_at(unwind_state from, bool in_call, size_t limit, raw_stack *stack);

/* Names each address by its module, while that is still loaded. */
void cl_stack_locate(const raw_stack *raw, call_stack *stack);

#endif
