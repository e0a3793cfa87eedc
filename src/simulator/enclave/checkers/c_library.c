/* What the checks of the C library need in an enclave. cmake/StandIns.cmake has the way to them. */
#include "simulator/enclave/checkers/c_library.h"

#include "core/permcheck/compiled/running_call.h"
#include "core/permcheck/libc/port.h"

#include <errno.h>
#include <regex.h>

/* From c_library.ld. */
INTERNAL extern const char cl_c_library_start[], cl_c_library_end[];

const size_t cl_port_match_size = sizeof(regmatch_t);

int *cl_port_errno(void)
{
    return &errno;
}

void cl_locate_c_library(void)
{
    cl_c_library_code = (address_range){(uintptr_t)cl_c_library_start, (uintptr_t)cl_c_library_end};
}
