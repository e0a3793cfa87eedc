/* Learns from the linker which allocator functions the user's own files define, so that a partial
 * set gets a better answer than a list of duplicate symbols. */
#ifndef CL_CLI_COMPILE_ALLOCATOR_SET_H
#define CL_CLI_COMPILE_ALLOCATOR_SET_H

#include "tools/cli/common/process.h"

typedef struct allocator_set {
    unsigned defined; /* a bit for each function */
    bool was_traced;  /* whether the build got as far as linking */
} allocator_set;

/* The default allocator's archive, spelt as no user would, so the trace can tell the two apart. */
const char *default_allocator(void);

void add_allocator_tracing(word_list *words);

/* Sends every call of the allocator through simulator/enclave/checkers/closed_heap.c. */
void add_closed_heap(word_list *words);

/* Its context is an allocator_set. */
line_filter note_allocator_trace;

/* Dies unless the set is whole or, where no `file` was named, empty. */
void require_whole_allocator(const allocator_set *set, const char *file);

#endif
