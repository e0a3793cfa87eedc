/* Calls out of an enclave. They arrive on the host's stack, with the enclave's thread pointer. */
#ifndef CL_HOST_CALLS_GATE_H
#define CL_HOST_CALLS_GATE_H

#include "simulator/host/state/enclave.h"

abi_function cl_host_gate;

#endif
