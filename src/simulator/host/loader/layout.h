/* Reserves an enclave's range and places its parts, as drawn in simulator/abi/enclave_abi.h. No
 * page is touched, so the cost does not depend on the sizes. */
#ifndef CL_HOST_LOADER_LAYOUT_H
#define CL_HOST_LOADER_LAYOUT_H

#include "simulator/abi/thread_layout.h"
#include "simulator/host/loader/modules.h"

#define MIN_HEAP_SIZE (64 * KIB)
#define MAX_HEAP_SIZE (512 * GIB)
#define MIN_STACK_SIZE (32 * KIB)

typedef struct layout {
    uintptr_t base; /* 0 until reserved */
    size_t size;
    address_range heap;
    address_range loaded_heap; /* the start of it; the rest comes on demand */
    address_range metadata;
    abi_threads threads;
    uintptr_t dynamic_start;
    bool has_open_summary; /* as in summary_tiles.h */
} layout;

/* Fills in defaults for what is 0. Refuses a value out of range, naming its option. */
oe_result_t cl_settings_check(abi_settings *settings);

/* Call cl_layout_release even if this fails. */
oe_result_t cl_layout_reserve(const module_list *modules, const abi_settings *settings,
                              size_t dynamic_size, layout *out);
void cl_layout_release(const layout *map);

/* How much of the range is in pages that were ever touched. */
size_t cl_touched_bytes(address_range range);

/* How far down from its end a stack has been written. */
size_t cl_stack_depth_used(address_range stack);

#endif
