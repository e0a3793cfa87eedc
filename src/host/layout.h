/* Reserves an enclave's range and places its parts, as drawn in base/enclave_abi.h. No page is
 * touched, so the cost does not depend on the sizes. */
#ifndef CL_HOST_LAYOUT_H
#define CL_HOST_LAYOUT_H

#include "host/image.h"

#define STACK_GUARD (256 * KIB)

typedef struct layout {
    uintptr_t base; /* 0 until reserved */
    size_t size;
    address_range heap;
    address_range books;
    uintptr_t first_thread;
    size_t thread_stride;
    size_t stack_size;
    size_t tls_size; /* in whole pages */
} layout;

/* Fills in defaults for what is 0. Refuses a value out of range, naming its option. */
oe_result_t cl_settings_check(abi_settings *settings);

/* Call cl_layout_release even if this fails. */
oe_result_t cl_layout_reserve(const image *file, const abi_settings *settings, size_t threads,
                              layout *out);
void cl_layout_release(const layout *map);

address_range cl_layout_stack(const layout *map, size_t thread);
uintptr_t cl_layout_thread_pointer(const layout *map, size_t thread);

/* How much of the range is in pages that were ever touched. */
size_t cl_touched_bytes(address_range range);

/* How far down from its end a stack has been written. */
size_t cl_stack_depth_used(address_range stack);

#endif
