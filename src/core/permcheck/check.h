/* The rules, which both engines apply. */
#ifndef CL_PERMCHECK_CHECK_H
#define CL_PERMCHECK_CHECK_H

#include "core/permcheck/summary.h"
#include "core/permcheck/violation.h"

/* Most accesses that fail an inline test are the last word of an object, or metadata in a barrier.
 * The address must be in the summary's window. */
static inline bool is_plainly_allowed(const checked_thread *t, uintptr_t address, size_t size,
                                      bool writes)
{
    size_t code = *summary_at(address);
    size_t end = address % 8 + size;
    if (likely(code == SUMMARY_METADATA && end <= 8 &&
               t->metadata_rights & (writes ? PC_WRITE : PC_READ)))
        return true;
    return code <= SUMMARY_NEAR_EDGE && end <= (code ? code : 16);
}

/* Reports the access if it breaks a rule. Returns whether it was allowed. */
bool cl_check_access(const caller *c, uintptr_t address, size_t size, bool writes);

/* The first byte that the thread may not read, or 0. Nothing is reported. */
uintptr_t cl_first_closed(const checked_thread *t, uintptr_t address, size_t size);

#endif
