/* A record for each host thread that has entered an enclave. A signal handler cannot trust
 * thread-local storage, so it finds the record by the thread's ID. */
#ifndef CL_HOST_STATE_HOST_THREAD_H
#define CL_HOST_STATE_HOST_THREAD_H

#include "simulator/host/state/enclave.h"

/* What the host must be able to receive on a thread that is in an enclave. */
#define STOP_SIGNAL SIGURG
static const int enclave_signals[] = {SIGSEGV, SIGBUS,  SIGILL,     SIGFPE,
                                      SIGTRAP, SIGABRT, STOP_SIGNAL};

extern _Thread_local host_thread *cl_this_thread;
host_thread *cl_host_thread_attach(void); /* NULL when out of memory */
NO_THREAD_POINTER host_thread *cl_host_thread_find(void);

#endif
