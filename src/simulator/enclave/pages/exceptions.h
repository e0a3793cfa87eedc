/* The registry of exception handlers. Dispatch takes no lock, since the fault may have come from
 * under any: each entry is read between two looks at its serial. */
#ifndef CL_ENCLAVE_PAGES_EXCEPTIONS_H
#define CL_ENCLAVE_PAGES_EXCEPTIONS_H

#include <cloister/exception.h>
#include <stdbool.h>

/* What exception_entry.S calls. Returns whether a handler took the exception. */
bool cl_dispatch_exception(cloister_exception_t *exception);

#endif
