/* Under a Permcheck engine, the default allocator's heap is closed wherever it is not handed out.
 * That is safe only if every call of the allocator is seen, so this is linked only when the link
 * sends those calls here. The port wraps `init` and `thread_cleanup`. */
#ifndef CL_DEBUGMALLOC_CLOSED_HEAP_H
#define CL_DEBUGMALLOC_CLOSED_HEAP_H

#include "core/base/range.h"

#include <openenclave/advanced/allocator.h>

#define REAL(name) __real_oe_allocator_##name
#define WRAPPER(name) __wrap_oe_allocator_##name

/* Nothing may have been allocated yet. */
void cl_close_heap(address_range heap);

/* Lets it touch the closed heap. */
void cl_call_allocator(void (*function)(void));

#endif
