/* Ways out of the enclave. */
#ifndef CL_ENCLAVE_RUNTIME_GATE_H
#define CL_ENCLAVE_RUNTIME_GATE_H

#include "core/finding/unwind.h"
#include "simulator/abi/enclave_abi.h"

#include <cloister/result.h>

/* Sends the host a message, and waits for its answer. The gate is the host's one entry point. */
oe_result_t cl_gate(abi_message *message);

_Noreturn void cl_abort_at(const char *reason, unwind_state culprit);

#endif
