/* Modules' thread-local variables. Each thread has room for them below the enclave's own, so they
 * are at one distance from every thread pointer, whichever access model their code uses. */
#ifndef CL_ENCLAVE_MODULES_TLS_H
#define CL_ENCLAVE_MODULES_TLS_H

#include "simulator/enclave/modules/table.h"

/* Finds room for a loaded module's variables. Returns false if there is none. */
bool cl_module_tls_place(enclave_module *m, size_t alignment);

void cl_module_tls_add(enclave_module *m);
void cl_module_tls_remove(enclave_module *m);

/* Gives the calling thread fresh copies of every module's variables. */
void cl_module_tls_reset(void);

#endif
