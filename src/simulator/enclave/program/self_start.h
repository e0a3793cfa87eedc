/* What an enclave does when the kernel starts it, rather than a host. */
#ifndef CL_ENCLAVE_PROGRAM_SELF_START_H
#define CL_ENCLAVE_PROGRAM_SELF_START_H

/* `stack` is as the kernel left it: the count of arguments, then they and the environment. */
_Noreturn void cl_start_as_process(char **stack);

#endif
