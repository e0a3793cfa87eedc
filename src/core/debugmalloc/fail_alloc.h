/* Makes a chosen request fail: the Nth, or the first from a given site. */
#ifndef CL_DEBUGMALLOC_FAIL_ALLOC_H
#define CL_DEBUGMALLOC_FAIL_ALLOC_H

#include "core/debugmalloc/options.h"
#include "core/debugmalloc/site.h"

bool cl_is_chosen_to_fail(site_id id, size_t size);

static inline uint64_t options_for_failing(void)
{
    return option(OPTION_FAIL_ALLOC) | option(OPTION_FAIL_SITE) | option(OPTION_LIST_SITES);
}

static inline bool is_failing_on_purpose(void)
{
    return options_for_failing();
}

/* No lock may be held. */
static inline bool must_fail(site_id id, size_t size)
{
    return unlikely(is_failing_on_purpose()) && cl_is_chosen_to_fail(id, size);
}

#endif
