/* A checker's records, in an enclave that has nowhere for them but the heap. */
#ifndef CL_SDK_METADATA_H
#define CL_SDK_METADATA_H

#include <openenclave/advanced/allocator.h>

/* What a block of the default allocator's counts for in its figures. */
static inline size_t footprint_in_heap(void *block)
{
    return oe_allocator_malloc_usable_size(block) + sizeof(size_t);
}

/* A zeroed block for good, with no limit on its share of the heap; or NULL. */
void *cl_metadata_block(size_t size);

/* Of those, and of all that cl_port_metadata has taken. */
size_t cl_metadata_footprint(void);

/* From now on records are in the host's memory where that is allowed, even if it is never repaid.
 */
void cl_metadata_avoid_heap(void);

/* The command lends the host's memory for good. Without it, a loan needs someone to repay it, once
 * no record is in use. */
void cl_metadata_promise_repayment(void);
void cl_metadata_repay(void);

#endif
