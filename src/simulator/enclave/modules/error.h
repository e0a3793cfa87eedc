/* The calling thread's last error, which cl_set_error sets. */
#ifndef CL_ENCLAVE_MODULES_ERROR_H
#define CL_ENCLAVE_MODULES_ERROR_H

#include "simulator/linker/error.h"

#include <stdbool.h>

extern _Thread_local bool cl_has_error;

char *cl_error_text(void);

#endif
