/* The requests that Cloister's own libraries make of a Permcheck engine. Built enclaves hold these.
 */
#ifndef CL_BASE_WATCH_H
#define CL_BASE_WATCH_H

#include <cloister/permcheck_request.h>

enum {
    WATCH_HEAP = PC_FIRST_INTERNAL, /* a: the block_explainer; b: where to store the summary's
                                       offset, if not 0; answers 1 */
    WATCH_ENTER,                    /* the thread may now touch guards and freed blocks */
    WATCH_LEAVE,                    /* a, b: a block that it has allocated meanwhile, if not 0;
                                       c, d: how far its guards reach, or 0 for the least */
    WATCH_FREED,                    /* a, b: a block */
    WATCH_RELEASED,                 /* a to d: a block that is going back to the allocator */
    WATCH_IGNORE,                   /* a: 1 to check nothing on this thread, and -1 to undo that */
    WATCH_UNMAPPED,                 /* a, b: pages that an enclave gives up with no system call */
    WATCH_OWNS,                     /* a: an address; answers 1 if that is the engine's memory */

    /* For the binary engine. */
    WATCH_MODULE,  /* a: an ID in stacks, b: its path, c: its build ID as text */
    WATCH_IMAGE,   /* a: a watched_image */
    WATCH_UNLOAD,  /* a: where an image was */
    WATCH_ROUTINE, /* a: a function of the C library, b: its routine_shape */
    WATCH_TRUST,   /* a, b: the start and end of code that is not to be checked */

    /* For both. */
    WATCH_DISCARDED,   /* a, b: free pages of the heap, whose memory has been given back */
    WATCH_UNANNOTATED, /* some code uses containers without annotating them */
    WATCH_UNUSED, /* a, b: more of the heap, closed until it is handed out; only after an ENTER */
    WATCH_ENTER_PLAIN, /* as ENTER, and answers 1; or does nothing, if the thread has entered */
    WATCH_LEAVE_PLAIN, /* a, b: a block with no guards, if not 0 */

    /* For the compiled engine. */
    WATCH_ROOTS, /* a: a root_scanner, to be called for what else may hold the program's pointers */
    WATCH_SERVICES, /* a: a heap_services */
    WATCH_FAULT,    /* a: an instruction that faulted; answers its length if it is to be skipped */
    WATCH_SHORTCUTS /* a: a watch_shortcuts, to be filled in */
};

/* The requests of every malloc and free, with less on the way. */
typedef struct watch_shortcuts {
    int *depth; /* what ENTER raises and LEAVE lowers; a thread-local of the static kind */
    void (*freed)(unsigned long block, unsigned long size);
    void (*reused)(unsigned long block, unsigned long size); /* freed, and still in its guards */
} watch_shortcuts;

typedef void root_scanner(const void *start, unsigned long size);

/* What the program can ask of debug malloc through an engine. */
typedef struct heap_services {
    void (*ignore_begin)(void);
    void (*ignore_end)(void);
    void (*ignore_block)(const void *inside);
    unsigned long (*count_leaks)(_Bool reports_them);
} heap_services;

/* An enclave, or one of its modules, that is in place. */
typedef struct watched_image {
    unsigned long id; /* 0 for the enclave */
    unsigned long base;
    const char *path;
    const void *bytes; /* of the whole file */
    unsigned long size;
} watched_image;

/* How far a block's guards reach, at the least. The second is from its size rounded up to 16. */
enum { WATCHED_BEFORE = 16, WATCHED_AFTER = 40 };

#endif
