/* All that debug malloc and Permcheck need from an enclave SDK. This folder builds the rest of
 * their ports on it, for an enclave that is one image with one heap. ports/openenclave/ is an
 * example. */
#ifndef CL_SDK_PORT_H
#define CL_SDK_PORT_H

#include "core/finding/port.h"

/* An SDK's port defines these, and cl_port_stack_end. Unless its C library is musl, Permcheck also
 * needs cl_port_jump_target. It wraps all three forms of longjmp, so each must exist. The stack has
 * no guards, so the engine is linked with core/permcheck/compiled/no_stack.c. */

/* The heap that the allocator was given. It ends above the image's start. */
address_range cl_sdk_heap(void);

/* The calling thread's. */
int *cl_sdk_errno(void);

/* Has the host print whole lines. It may call malloc. */
void cl_sdk_write(const char *lines, size_t length);

/* The names of the functions at these addresses, or NULL if there is no way to ask for them. These
 * may call malloc. */
char **cl_sdk_name_addresses(void *const *addresses, size_t count);
void cl_sdk_free_names(char **names);

static inline loaded_image enclave_image(void)
{
    INTERNAL extern const char __ehdr_start[];
    return cl_loaded_image_at(__ehdr_start);
}

#endif
