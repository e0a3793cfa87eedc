/* What the compiled engine needs in an Open Enclave enclave, where no address can be fixed. The
 * summary comes out of the heap, and covers the image and the heap. Elsewhere the maps are asked
 * each time. */
#include "core/finding/port.h"
#include "ports/openenclave/sdk.h"
#include "core/permcheck/port.h"
#include "core/permcheck/summary.h"

#include <openenclave/advanced/allocator.h>

void cl_port_start_summary(void)
{
    const size_t margin = 16;
    address_range window = {enclave_image().base, (uintptr_t)__oe_get_heap_end()};
    uint8_t *codes = oe_allocator_calloc(1, range_size(window) / 8 + 2 * margin);
    if (codes)
        cl_summary = (summary){(uintptr_t)codes + margin - (window.start >> 3), window};
    else
        cl_port_emit(&(finding){.type = RECORD_WARNING,
                                .detail =
                                    "Permcheck needs an eighth of the heap. Without it, only "
                                    "loads and stores are checked, and only against the maps"});
}

bool cl_port_fill_summary(uint8_t *start, size_t size, uint8_t code)
{
    for (volatile uint8_t *at = start; at < start + size; at++)
        *at = code;
    return true;
}

uintptr_t cl_port_jump_target(const void *buffer)
{
    return musl_jump_target(buffer);
}

/* The engine wraps it, and the SDK, having no signals, leaves it out. */
_Noreturn void __real_longjmp(void *buffer, int value);
_Noreturn void siglongjmp(void *buffer, int value);
__attribute__((weak)) void siglongjmp(void *buffer, int value)
{
    __real_longjmp(buffer, value);
}
