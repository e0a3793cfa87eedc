/* Cloister's additions to <openenclave/debugmalloc.h>. Everything here is thread-safe. In the
 * simulator it also links without debug malloc, and each result is then OE_UNSUPPORTED. */
#ifndef CLOISTER_DEBUGMALLOC_H
#define CLOISTER_DEBUGMALLOC_H

#include "result.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* As oe_debug_malloc_tracking_start, but only the calling thread's allocations are tracked, until
 * tracking stops or the thread ends. */
oe_result_t cloister_debug_malloc_tracking_start_thread(void);

/* The count that oe_debug_malloc_tracking_report would give. It needs no memory. */
oe_result_t cloister_debug_malloc_tracking_count(uint64_t *count);

/* Forgets every block tracked so far. Tracking stays on or off. */
oe_result_t cloister_debug_malloc_tracking_reset(void);

/* Sets options, such as "frames=16 fill=aa"; docs/debug-malloc.md lists them. If any is wrong,
 * changes nothing and returns OE_INVALID_PARAMETER. */
oe_result_t cloister_debug_malloc_configure(const char *options);

/* Looks for damage in every block now, rather than when each is freed, and reports what it finds.
 * Returns OE_FAILURE if any misuse has been found so far, now or earlier. */
oe_result_t cloister_debug_malloc_verify(void);

/* Blocks that the calling thread allocates between these two are never leaks. Pairs nest. */
void cloister_debug_malloc_ignore_begin(void);
void cloister_debug_malloc_ignore_end(void);

#ifdef __cplusplus
}
#endif

#endif
