/* Valgrind knows only code that is mapped from a file, and an enclave's is copied into place. So a
 * stand-in for the file is mapped over what the enclave cannot write, with the same bytes. It has
 * what Valgrind needs and no more: unwind tables, musl's included, and the names of the functions
 * that are wrapped. */
#ifndef CL_MEMCHECK_STAND_IN_H
#define CL_MEMCHECK_STAND_IN_H

#include "core/base/watch.h"
#include "core/finding/code_module.h"

typedef struct stand_in {
    bool is_mapped;
    bool has_symbols;
    address_range reply_code; /* the function of Open Enclave that copies replies out, if any */
    uintptr_t stream_writer;  /* musl's __fwritex, or 0 */
} stand_in;

stand_in cl_map_stand_in(const loaded_image *image, const watched_image *file);

/* Leaves fresh pages that cannot be touched, as the image is about to be dropped. */
void cl_unmap_stand_in(const loaded_image *image);

#endif
