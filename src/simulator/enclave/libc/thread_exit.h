/* What runs as a thread ends: __cxa_thread_atexit functions, then the destructors of its keys. */
#ifndef CL_ENCLAVE_LIBC_THREAD_EXIT_H
#define CL_ENCLAVE_LIBC_THREAD_EXIT_H

void cl_run_thread_exit_functions(void);

/* Only the first of those, which C++ wants before the destructors of static objects. */
void cl_destroy_thread_locals(void);

#endif
