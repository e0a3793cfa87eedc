/* The settings behind cloister_debug_malloc_configure. */
#ifndef CL_DEBUGMALLOC_OPTIONS_H
#define CL_DEBUGMALLOC_OPTIONS_H

#include "core/base/lock.h"

#include <openenclave/debugmalloc.h>

typedef enum debug_option {
    OPTION_FRAMES,
    OPTION_QUARANTINE,
    OPTION_FILL,
    OPTION_DROP_FREED_LATER,
    OPTION_REACHABLE,
    OPTION_FAIL_ALLOC,
    OPTION_FAIL_SITE,
    OPTION_LIST_SITES,
    OPTION_ENABLED,
    OPTION_PROFILE,
    OPTION_EXPLAINS_UNCHECKED,
    DEBUG_OPTIONS
} debug_option;

#define QUARANTINE_BY_HEAP UINT64_MAX

INTERNAL extern _Atomic uint64_t cl_debug_options[DEBUG_OPTIONS];

static inline uint64_t option(debug_option which)
{
    return load_relaxed(&cl_debug_options[which]);
}

/* What new blocks hold, or -1 for whatever is there. */
static inline int usual_fill(void)
{
    return oe_use_debug_malloc_memset ? (int)option(OPTION_FILL) : -1;
}

#endif
