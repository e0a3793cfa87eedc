/* Takes in the host's list of the modules that it has loaded with the enclave. */
#ifndef CL_ENCLAVE_MODULES_LINKED_H
#define CL_ENCLAVE_MODULES_LINKED_H

#include <cloister/result.h>

oe_result_t cl_modules_start(void);

#endif
