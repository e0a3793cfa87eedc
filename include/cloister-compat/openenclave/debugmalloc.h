/* Debug malloc, under the Open Enclave SDK's names. <cloister/debugmalloc.h> has the additions.
 * Everything here links with or without the library, and is thread-safe. */
#ifndef CLOISTER_COMPAT_DEBUGMALLOC_H
#define CLOISTER_COMPAT_DEBUGMALLOC_H

#include "bits/result.h"
#include "corelibc/assert.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Local detection: which of the blocks allocated while tracking was on have not been freed.
 * Without debug malloc, all three return OE_UNSUPPORTED. Start returns OE_UNEXPECTED if tracking is
 * on already, and stop does if it is off. */
oe_result_t oe_debug_malloc_tracking_start(void);
oe_result_t oe_debug_malloc_tracking_stop(void);

/* Counts and describes the tracked blocks of every window so far. One that was freed while tracking
 * was off is still counted, and marked as freed later. The caller frees `*report`, which is never
 * tracked itself. Returns OE_INVALID_PARAMETER for NULL, and OE_OUT_OF_MEMORY, with the count but
 * no report, if the text does not fit in the heap. */
oe_result_t oe_debug_malloc_tracking_report(uint64_t *out_object_count, char **report);

/* While false, new blocks come straight from the allocator and are not checked. */
extern bool oe_use_debug_malloc;

/* While false, new blocks keep whatever the allocator left in them. */
extern bool oe_use_debug_malloc_memset;

/* Whether tracking has been started. Only for reading. */
extern bool oe_use_debug_malloc_tracking;

/* If true, oe_check_memory_leaks looks only for damage, and returns OE_OK. */
extern bool oe_disable_debug_malloc_check;

/* Looks for damage, lists the live blocks by site, and returns how many there are. They are not
 * findings, since they may yet be freed. */
size_t oe_debug_malloc_check(void);

/* The same, without the count. */
void oe_debug_malloc_dump(void);

/* What the runtime calls at termination. Live blocks are leaks: OE_MEMORY_LEAK or OE_OK. */
oe_result_t oe_check_memory_leaks(void);

#ifdef __cplusplus
}
#endif

#endif
