#ifndef CL_ENCLAVE_PAGES_FRESH_MEMORY_H
#define CL_ENCLAVE_PAGES_FRESH_MEMORY_H

/* Commits the buffers that the call will use. */
void cl_prepare_system_call(long number, const long arguments[6]);

#endif
