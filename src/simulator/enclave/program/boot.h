/* Takes in the host's description of the enclave. On hardware the layout would be measured along
 * with the image. Here it has to agree with itself, and with where the code finds itself running.
 */
#ifndef CL_ENCLAVE_PROGRAM_BOOT_H
#define CL_ENCLAVE_PROGRAM_BOOT_H

#include "simulator/abi/enclave_abi.h"

#include <stdbool.h>

/* Fills in cl_enclave's `boot` and `image`, unless what the host has given makes no sense. */
bool cl_boot_accept(abi_boot *given);

#endif
