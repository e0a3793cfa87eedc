/* Gets every thread out of an enclave. */
#ifndef CL_HOST_STATE_STOP_H
#define CL_HOST_STATE_STOP_H

#include "simulator/host/state/enclave.h"

/* Whether the call's thread can be stopped now. If not, it is asked to yield. */
bool cl_may_stop(const call *c);

/* From now on no call starts, and none is left running inside. */
void cl_enclave_stop(cloister_enclave_t *e);

/* Waits for those in ocalls too. */
void cl_enclave_await_empty(cloister_enclave_t *e);

#endif
