/* Cloister's additions to <openenclave/debugmalloc.h>. Everything here links with or without
 * debug malloc, and is thread-safe. */
#ifndef CLOISTER_DEBUGMALLOC_H
#define CLOISTER_DEBUGMALLOC_H

#include "result.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Blocks that the calling thread allocates between these two are never leaks. Pairs nest. */
void cloister_debug_malloc_ignore_begin(void);
void cloister_debug_malloc_ignore_end(void);

#ifdef __cplusplus
}
#endif

#endif
