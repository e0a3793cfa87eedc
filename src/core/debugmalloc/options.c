#include "core/debugmalloc/options.h"

#include "core/finding/finding.h"

#include <openenclave/debugmalloc.h>

bool oe_use_debug_malloc = true;
bool oe_use_debug_malloc_memset = true;
bool oe_disable_debug_malloc_check;

_Atomic uint64_t cl_debug_options[DEBUG_OPTIONS] = {[OPTION_FRAMES] = DEFAULT_STACK_DEPTH,
                                                    [OPTION_QUARANTINE] = QUARANTINE_BY_HEAP,
                                                    [OPTION_REACHABLE] = true};
