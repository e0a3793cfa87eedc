/* Debug malloc's account of its blocks, and of the heap between them. */
#ifndef CL_PERMCHECK_HEAP_H
#define CL_PERMCHECK_HEAP_H

#include "core/base/watch.h"
#include "core/permcheck/caller.h"

/* The pages are being unmapped, and their marks and guards go with them. */
void cl_forget_memory(checked_thread *t, uintptr_t start, size_t size);

/* Carries out a request of core/base/watch.h. */
long cl_serve_heap(checked_thread *t, long request, uintptr_t block, size_t size, size_t before,
                   size_t after);

/* These are the watch_shortcuts. */
void cl_mark_freed(uintptr_t block, size_t size);
void cl_mark_reused(uintptr_t block, size_t size);

#endif
