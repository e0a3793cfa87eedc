/* An enclave that is started as a process runs the command in its place, with the arguments
 * SELF_START_WORD, the enclave's path, and then its own from argv[0] on. */
#ifndef CL_ABI_SELF_START_H
#define CL_ABI_SELF_START_H

#define SELF_START_WORD "--started-by-name"

#endif
