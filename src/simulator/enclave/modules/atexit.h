/* What a loaded module registers with atexit has to run when it is unloaded, if that comes first.
 */
#ifndef CL_ENCLAVE_MODULES_ATEXIT_H
#define CL_ENCLAVE_MODULES_ATEXIT_H

#include "simulator/enclave/modules/table.h"

/* What a module is to get for this symbol, or 0 if it is not one of these. */
uintptr_t cl_intercept_atexit(const char *name);

void cl_run_module_atexit(const enclave_module *m);

#endif
