/* The enclave's one entry point, and the order in which a thread begins and ends. */
#ifndef CL_ENCLAVE_PROGRAM_ENTRY_H
#define CL_ENCLAVE_PROGRAM_ENTRY_H

#include "simulator/abi/enclave_abi.h"

abi_function cloister_enclave_entry;

#endif
