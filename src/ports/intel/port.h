/* What the files of debug malloc's port share, besides ports/sdk/port.h. */
#ifndef CL_INTEL_PORT_H
#define CL_INTEL_PORT_H

#include "ports/sdk/port.h"

#include <stdatomic.h>

/* Set once the constructors have run. */
INTERNAL extern atomic_bool cl_intel_has_begun;

/* From the first ecall on, the host has given the SDK its ocalls. Returns whether ours is one. */
bool cl_find_host_service(void);

/* engine.c has these, and is linked only with Permcheck. */
INTERNAL void cl_intel_start_engine(void);
INTERNAL void cl_intel_stop_engine(void);

#endif
