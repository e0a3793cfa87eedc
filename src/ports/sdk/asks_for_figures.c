/* The link takes this file only if the program calls oe_allocator_mallinfo, and the allocator's own
 * definition then replaces the one here. */
#include <openenclave/advanced/mallinfo.h>
#include <stdbool.h>

const bool cl_program_asks_for_figures = true;

__attribute__((weak)) oe_result_t oe_allocator_mallinfo(oe_mallinfo_t *info)
{
    return info ? OE_UNSUPPORTED : OE_INVALID_PARAMETER;
}
