/* Makes musl's streams safe for threads that musl did not start. */
#ifndef CL_ENCLAVE_LIBC_STREAMS_H
#define CL_ENCLAVE_LIBC_STREAMS_H

void cl_streams_open(void);
void cl_streams_close(void);

#endif
