/* The host's end of calls.h, for the link's wrappers and for the preloaded checker. Thread-safe. */
#ifndef CL_INTELHOST_SERVICE_H
#define CL_INTELHOST_SERVICE_H

#include <stdint.h>

typedef int ecall_function(uint64_t enclave, int index, const void *ocalls, void *arguments);
typedef int destroy_function(uint64_t enclave);

/* What to give the SDK in place of the table of ocalls that a stub has passed. */
const void *cl_intel_ocalls(uint64_t enclave, const void *ocalls);

/* Has the enclave end, if it was ever called, and then destroys it. */
int cl_intel_destroy(uint64_t enclave, ecall_function *ecall, destroy_function *destroy);

#endif
