/* Calls into an enclave: binding a host thread to an enclave thread, and crossing over. */
#ifndef CL_HOST_CALLS_CALL_H
#define CL_HOST_CALLS_CALL_H

#include "simulator/host/state/enclave.h"

oe_result_t cl_enter(slot *s, host_thread *thread, abi_message *message, bool is_final);
oe_result_t cl_call(cloister_enclave_t *e, abi_message *message);
call *cl_call_in_progress(const cloister_enclave_t *e, const host_thread *thread);

/* Returns OE_ENCLAVE_ABORTED, with the reason as the last error. */
oe_result_t cl_say_aborted(const cloister_enclave_t *e);

#endif
