/* The line between inside and outside, and copying across it. The host can change its memory at any
 * moment, so each byte is read once, and nothing is decided on the original. */
#ifndef CL_ENCLAVE_RUNTIME_BOUNDARY_H
#define CL_ENCLAVE_RUNTIME_BOUNDARY_H

#include <cloister/result.h>
#include <stddef.h>

/* These replace a pointer of the host's by one to a copy in the reserve. A list gets a final NULL,
 * and `spare` bytes after that. What is not outside gives OE_UNEXPECTED. */
oe_result_t cl_adopt_string(const char **string);
oe_result_t cl_adopt_strings(char ***list, size_t count, size_t spare);

#endif
