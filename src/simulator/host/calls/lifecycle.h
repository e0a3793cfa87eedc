/* Creation in its two halves, for the command, which treats a program that ends in a constructor
 * like any other. */
#ifndef CL_HOST_CALLS_LIFECYCLE_H
#define CL_HOST_CALLS_LIFECYCLE_H

#include <cloister/host.h>
#include <stdbool.h>

/* Maps the enclave but runs none of it. */
oe_result_t cl_enclave_load(const char *path, const cloister_config_t *config,
                            cloister_enclave_t **enclave);

/* Promises that only this thread will start, call and terminate it. It must come before the start.
 */
void cl_enclave_keep_to_thread(cloister_enclave_t *enclave);

/* Runs the constructors. Whatever the result, the enclave must then be terminated. */
oe_result_t cl_enclave_start(cloister_enclave_t *enclave, const char *options);

/* Whether the enclave has called exit, and with what. */
bool cl_enclave_has_exited(const cloister_enclave_t *enclave, int *status);

#endif
