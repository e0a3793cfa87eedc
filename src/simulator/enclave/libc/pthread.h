/* Threads. The host supplies each one, by entering the enclave from a new thread of its own. */
#ifndef CL_ENCLAVE_LIBC_PTHREAD_H
#define CL_ENCLAVE_LIBC_PTHREAD_H

#include <stdbool.h>
#include <stdint.h>

/* Returns false unless pthread_create is waiting for that thread. */
bool cl_run_spawned_thread(uintptr_t token);

/* The rest of pthread_exit, after a cleanup handler that was reached by a jump. */
_Noreturn void cl_go_on_exiting(void);

void cl_run_main_thread(void (*start)(void *), void *argument);

#endif
