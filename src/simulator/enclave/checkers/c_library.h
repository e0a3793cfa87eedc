#ifndef CL_ENCLAVE_CHECKERS_C_LIBRARY_H
#define CL_ENCLAVE_CHECKERS_C_LIBRARY_H

/* Tells the compiled engine which code is the C library's. */
void cl_locate_c_library(void);

#endif
