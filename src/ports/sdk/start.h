/* Finding the command, as an enclave starts. */
#ifndef CL_SDK_START_H
#define CL_SDK_START_H

#include <stdbool.h>

/* Whether the enclave runs under the command. The first call that can reach the host finds out, and
 * applies the command's options. */
bool cl_channel_connect(void);

#endif
