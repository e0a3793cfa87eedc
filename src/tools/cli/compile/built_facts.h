/* What the command writes into an enclave: its sizes, and where the command itself is. */
#ifndef CL_CLI_COMPILE_BUILT_FACTS_H
#define CL_CLI_COMPILE_BUILT_FACTS_H

#include "simulator/abi/enclave_abi.h"

/* Returns the path of an object to link. */
char *make_built_facts(const abi_settings *settings, const char *compiler);

#endif
