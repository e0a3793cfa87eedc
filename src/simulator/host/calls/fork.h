/* A forked child has a copy of each enclave, but only one thread. The copy works if no other thread
 * was in a call at that moment. Otherwise it may be half changed, and counts as aborted. */
#ifndef CL_HOST_CALLS_FORK_H
#define CL_HOST_CALLS_FORK_H

#include "simulator/host/state/enclave.h"

/* Before anything else is done for a new enclave. Returns false for lack of memory. */
bool cl_prepare_for_forks(void);

void cl_follow_forks(cloister_enclave_t *e);
void cl_stop_following_forks(cloister_enclave_t *e);

#endif
