/* The enclaves of this process, and the images in them. */
#ifndef CL_MEMCHECK_IMAGES_H
#define CL_MEMCHECK_IMAGES_H

#include "core/base/watch.h"
#include "core/finding/code_module.h"

typedef struct known_image {
    address_range enclave;
    loaded_image image;
    address_range reply_code; /* as in stand_in.h */
} known_image;

/* These two use the C library, and so are for the host's side. */
void cl_add_image(address_range enclave, const watched_image *given);
void cl_remove_image(uintptr_t base);

/* The first image of the enclave around the address, or NULL. */
const known_image *cl_enclave_around(uintptr_t address);

/* Moves `range->start` past any enclave, and `range->end` down to the next. */
void cl_keep_to_host(address_range *range);

bool cl_find_enclave_code(uintptr_t pc, code_module *module);

/* musl's __fwritex in the image that has this code, or 0. */
uintptr_t cl_stream_writer_near(uintptr_t pc);

#endif
