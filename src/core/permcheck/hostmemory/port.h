/* What the check of host memory needs from its surroundings, besides core/permcheck/port.h. The
 * port also tells ledger.h of the program's boundary checks, and of the end of each call. */
#ifndef CL_PERMCHECK_HOSTMEMORY_PORT_H
#define CL_PERMCHECK_HOSTMEMORY_PORT_H

#include "core/base/range.h"

typedef enum code_owner {
    PROGRAM_CODE,
    LIBRARY_CODE, /* a C library whose routines are seen only by the simpler ones that they call */
    RUNTIME_CODE  /* what it touches is never reported */
} code_owner;

address_range cl_port_enclave_range(void);
code_owner cl_port_code_owner(uintptr_t pc);

/* The memory whose summary compiled code may touch: all of it, where checks are inline. */
address_range cl_port_summarised_range(void);

/* Whether this is host memory in which the runtime's generated code is marshalling a call. */
bool cl_port_is_marshalling(address_range range);

#endif
