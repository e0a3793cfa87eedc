/* Finds glibc's own version of a function that a preloaded library replaces. */
#ifndef CL_LINUX_HEAP_NEXT_SYMBOL_H
#define CL_LINUX_HEAP_NEXT_SYMBOL_H

#include <stdbool.h>

/* Before 2.34, dlsym asks calloc for a record of errors, and manages without. The checker refuses
 * it while this is set, or it would count as the program's. */
extern _Thread_local volatile bool cl_is_finding_symbol;

void *cl_next_symbol(const char *name);

#endif
