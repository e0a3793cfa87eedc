#ifndef CL_LINKER_ERROR_H
#define CL_LINKER_ERROR_H

#include <cloister/result.h>

/* Sets what cloister_last_error says on this thread, or in an enclave what dlerror says. */
__attribute__((format(printf, 1, 2))) void cl_set_error(const char *format, ...);

#define cl_fail(result, ...) (cl_set_error(__VA_ARGS__), (oe_result_t)(result))

#define DAMAGED(path, what) cl_fail(OE_INVALID_IMAGE, "%s is damaged: %s", path, what)

#endif
