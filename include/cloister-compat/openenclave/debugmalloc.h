/* Debug malloc, under the Open Enclave SDK's names. <cloister/debugmalloc.h> has the additions.
 * Everything here links with or without the library, and is thread-safe. */
#ifndef CLOISTER_COMPAT_DEBUGMALLOC_H
#define CLOISTER_COMPAT_DEBUGMALLOC_H

#include "bits/result.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* While false, new blocks come straight from the allocator and are not checked. */
extern bool oe_use_debug_malloc;

/* While false, new blocks keep whatever the allocator left in them. */
extern bool oe_use_debug_malloc_memset;

/* If true, oe_check_memory_leaks checks nothing and returns OE_OK. */
extern bool oe_disable_debug_malloc_check;

/* Reports every live block as a leak, grouped by site, and returns how many there are. */
size_t oe_debug_malloc_check(void);

/* The same, without the count. */
void oe_debug_malloc_dump(void);

/* The same again, as the runtime calls it at termination: OE_MEMORY_LEAK or OE_OK. */
oe_result_t oe_check_memory_leaks(void);

#ifdef __cplusplus
}
#endif

#endif
