/* A fault in a simulated enclave is an ordinary signal, but the thread has the enclave's thread
 * pointer, and the SDK's handler would fault on that in its turn. */
#ifndef CL_LINUX_DEBUGMALLOC_ENCLAVE_FAULTS_H
#define CL_LINUX_DEBUGMALLOC_ENCLAVE_FAULTS_H

#include "ports/sdk/channel_layout.h"

/* Has the enclave report its own faults, and closes its stacks' guard pages as hardware would.
 * Calls must not overlap. */
void cl_watch_simulated_enclave(const channel_enclave *e);

/* For a handler that an SDK passes such a fault on to. The enclave has reported it by then. */
bool cl_die_if_in_enclave(int number);

/* After an ecall of Intel's SDK, which leaves the enclave's in place if the stack overflowed. */
void cl_mend_thread_pointer(void);

#endif
