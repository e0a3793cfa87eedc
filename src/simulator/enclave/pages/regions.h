/* The runtime's own regions: those that the loader made, and threads added later. */
#ifndef CL_ENCLAVE_PAGES_REGIONS_H
#define CL_ENCLAVE_PAGES_REGIONS_H

#include "core/finding/code_module.h"
#include "simulator/abi/thread_layout.h"

#include <cloister/emm.h>

/* Starts the memory manager. */
bool cl_regions_start(void);
bool cl_regions_record_image(const loaded_image *loaded);

/* These two return an error number. */
int cl_regions_allocate(address_range range, unsigned flags);
int cl_regions_allocate_rest_of_stack(const thread_layout *t);

/* Whether the span is the TCS of a thread that was added after loading. */
bool cl_is_added_thread(const cloister_mm_span_t *span);

#endif
