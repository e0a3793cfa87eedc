/* A module's start and end, and the order of constructors and destructors. */
#ifndef CL_ENCLAVE_MODULES_LIFETIME_H
#define CL_ENCLAVE_MODULES_LIFETIME_H

#include "simulator/enclave/modules/table.h"

/* From now on its code can be found, and its thread-local variables are set up. */
void cl_module_publish(enclave_module *m);

/* Dependencies go first. */
void cl_module_construct(enclave_module *m);
void cl_module_destruct(enclave_module *m);

/* Those of the enclave and all its modules. */
void cl_run_constructors(void);
void cl_run_destructors(void);

#endif
