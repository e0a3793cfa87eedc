/* Each thread gets two stacks besides its own, in one mapping:
 *
 *     | guard | signal stack | side stack |
 *
 * A crash is reported from the signal stack, so that an overflow can be. The checker's deep work
 * moves to the side stack when the thread's own is nearly used up, or is not the one in use. */
#ifndef CL_LINUX_DEBUGMALLOC_SPARE_STACKS_H
#define CL_LINUX_DEBUGMALLOC_SPARE_STACKS_H

#include "core/finding/port.h"

#include <sys/types.h>

typedef struct spare_stacks {
    struct spare_stacks *next; /* of all that there are */
    struct spare_stacks *next_vacant;
    uintptr_t start;     /* of the signal stack */
    address_range own;   /* the thread's own stack; empty if unknown */
    address_range roomy; /* where the stack pointer may be for deep work to stay */
    pid_t stranger;      /* the thread's ID, if it may end without notice */
    bool is_on_side;
    uint8_t exit_rounds;    /* of the thread's destructors, so far */
    void (*function)(void); /* what the thread was created to call */
    void *argument;
} spare_stacks;

/* NULL for a thread that has none. */
extern _Thread_local spare_stacks *cl_spare_stacks;

/* Returns NULL if there is no memory. */
spare_stacks *cl_spare_stacks_take(void);
void cl_spare_stacks_give(spare_stacks *spare);

/* Makes them the calling thread's, and undoes that and gives them back. */
void cl_spare_stacks_enter(spare_stacks *spare);
void cl_spare_stacks_leave(void);

/* Finds some for a thread that was not seen to start. */
void cl_spare_stacks_adopt_thread(void);

void cl_spare_stacks_note_own(address_range own);
void cl_spare_stacks_after_fork(void); /* in the child */

/* For the leak check. The first gives how many bytes of spare stacks begin at `address`. The second
 * scans the arguments of live threads, which glibc would otherwise have kept. */
size_t cl_spare_stacks_at(uintptr_t address);
void cl_scan_thread_arguments(void);

#endif
