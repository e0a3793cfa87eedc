/* Loading and unloading modules from inside. A module's pages are read-write until it is linked,
 * and only then get their final permissions. No code of it runs until all that it needs is in
 * place. */
#ifndef CL_ENCLAVE_MODULES_LOADER_H
#define CL_ENCLAVE_MODULES_LOADER_H

#include "simulator/enclave/modules/table.h"

/* On failure nothing is left loaded, and the error is set. */
enclave_module *cl_module_open(const char *name, const enclave_module *requester,
                               bool only_if_loaded);

/* Unloads what is no longer open, or used by anything that is. */
void cl_modules_collect(void);

/* Stores `root` and all that it needs, breadth first. Returns how many. */
size_t cl_module_family(enclave_module *root, enclave_module *family[MAX_MODULES]);

#endif
