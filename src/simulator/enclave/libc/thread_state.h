#ifndef CL_ENCLAVE_LIBC_THREAD_STATE_H
#define CL_ENCLAVE_LIBC_THREAD_STATE_H

void cl_thread_state_init(void);
void cl_thread_state_reset(void);
void cl_set_libc_tid(void *control_block, int tid);

#endif
