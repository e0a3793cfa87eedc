/* What the calling thread's call into the enclave has done with the host's memory: which bytes it
 * has checked, and which it has fetched, and from where. Each is a shadow, and so exact to the
 * byte. A call takes a ledger only once it needs one.
 *
 * All of this expects is_checking(), and takes the maps' lock. */
#ifndef CL_PERMCHECK_HOSTMEMORY_LEDGER_H
#define CL_PERMCHECK_HOSTMEMORY_LEDGER_H

#include "core/permcheck/violation.h"

typedef struct ledger ledger;

typedef enum access_source {
    BY_INSTRUCTION,
    BY_INSTRUCTION_AGAIN, /* at an address that an earlier one has already answered for */
    BY_ROUTINE,           /* one call of it may name a byte twice, and that is one fetch */
    BY_LIBRARY            /* LIBRARY_CODE, where one call cannot be told from the next */
} access_source;

/* The bytes have passed a boundary check. */
void cl_host_checked(uintptr_t start, size_t size);

/* The runtime has checked them, and hands them over for a new use. */
void cl_host_renewed(uintptr_t start, size_t size);

/* Enters an access, and reports it if it breaks a rule. What is inside the enclave is left out. */
void cl_host_touched(const caller *c, memory_access access, access_source source);

/* Forgets all that the call has done. It needs no more than thread-local storage. */
void cl_end_host_call(void);

/* These go around a nested call, which has a ledger of its own. The second ends that call. */
ledger *cl_suspend_host_call(void);
void cl_resume_host_call(ledger *outer);

#endif
