#ifndef CL_ENCLAVE_GLIBC_FORTIFY_H
#define CL_ENCLAVE_GLIBC_FORTIFY_H

#include "simulator/enclave/glibc/supplied.h"
#include "simulator/enclave/runtime/alias.h"
#include "simulator/enclave/runtime/gate.h"

/* Blames the caller of the function that it is written in. */
#define REQUIRE(has_room) \
    ((has_room) ? (void)0 : cl_abort_at("a buffer would be overrun", CALLER_STATE()))

#endif
