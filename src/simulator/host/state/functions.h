/* The calls in and out of an enclave, by name. */
#ifndef CL_HOST_STATE_FUNCTIONS_H
#define CL_HOST_STATE_FUNCTIONS_H

#include "simulator/host/state/enclave.h"

oe_result_t cl_list_ocalls(function_table *table, const cloister_config_t *config);
oe_result_t cl_list_ecalls(cloister_enclave_t *e, const abi_ecall *ecalls, size_t count);
const named_function *cl_function_find(const function_table *table, const char *name);
void cl_functions_free(function_table *table);

#endif
