/* Starts host threads for the enclave's pthread_create. */
#ifndef CL_HOST_CALLS_WORKERS_H
#define CL_HOST_CALLS_WORKERS_H

#include "simulator/host/state/enclave.h"

oe_result_t cl_worker_spawn(cloister_enclave_t *e, host_thread *thread, abi_message *message);

#endif
