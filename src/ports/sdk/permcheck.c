/* What the compiled engine needs in an SDK's enclave, where no address can be fixed. The
 * summary comes out of the heap, and covers the image and the heap. Elsewhere the maps are asked
 * each time. */
#include "core/finding/port.h"
#include "core/permcheck/port.h"
#include "core/permcheck/summary.h"
#include "ports/sdk/port.h"

#include <openenclave/advanced/allocator.h>
#include <openenclave/corelibc/stdlib.h>

void cl_port_start_summary(void)
{
    const size_t margin = 16;
    address_range window = {enclave_image().base, cl_sdk_heap().end};
    uint8_t *codes = oe_allocator_calloc(1, range_size(window) / 8 + 2 * margin);
    if (codes)
        cl_summary = (summary){(uintptr_t)codes + margin - (window.start >> 3), window};
    else
        cl_port_emit(&(finding){.type = RECORD_WARNING,
                                .detail =
                                    "Permcheck needs an eighth of the heap. Without it, only "
                                    "loads and stores are checked, and only against the maps"});
}

void cl_port_wake_heap(void)
{
    oe_malloc_usable_size(NULL);
}

bool cl_port_fill_summary(uint8_t *start, size_t size, uint8_t code)
{
    for (volatile uint8_t *at = start; at < start + size; at++)
        *at = code;
    return true;
}
