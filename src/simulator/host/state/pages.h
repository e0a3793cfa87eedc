/* The host's part in the enclave's dynamic pages: the manager's ocalls go through the driver code
 * to the model, and ENCLU straight to the model. */
#ifndef CL_HOST_STATE_PAGES_H
#define CL_HOST_STATE_PAGES_H

#include "simulator/host/state/enclave.h"

bool cl_pages_start(cloister_enclave_t *e);
oe_result_t cl_serve_pages(cloister_enclave_t *e, abi_message *message);
leaf_outcome cl_run_enclu(cloister_enclave_t *e, const uint64_t operands[4]);
cloister_model_counts_t cl_pages_count(cloister_enclave_t *e);

#endif
