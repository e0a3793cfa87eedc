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
    /* How far an access may reach from the start of 8 bytes, by their code. */
    static const uint8_t reaches[2][256] = {{16, 1, 2, 3, 4, 5, 6, 7, 8},
                                            {16, 1, 2, 3, 4, 5, 6, 7, 8, [SUMMARY_METADATA] = 8}};
    bool has_right = t->metadata_rights & (writes ? PC_WRITE : PC_READ);
    return address % 8 + size <= reaches[has_right][*summary_at(address)];
}

/* Reports the access if it breaks a rule. Returns whether it was allowed. */
bool cl_check_access(const caller *c, uintptr_t address, size_t size, bool writes);

/* The first byte that the thread may not read, or 0. Nothing is reported. */
uintptr_t cl_first_closed(const checked_thread *t, uintptr_t address, size_t size);

#endif
