/* Global leak detection: every block that is still allocated, grouped by site. */
#include "debugmalloc/block.h"
#include "debugmalloc/port.h"
#include "debugmalloc/registry.h"
#include "finding/port.h"

#include <openenclave/debugmalloc.h>

bool oe_disable_debug_malloc_check;

size_t oe_debug_malloc_check(void)
{
    size_t total = 0;
    if (!cl_port_is_alone())
        lock_take(&cl_registry_lock);
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        const block_header *header = header_of(block);
        if (!header->is_ignored) {
            cl_site_by_id(header->site)->found.count++;
            cl_site_by_id(header->site)->found.bytes += header->size;
            total++;
        }
    }
    lock_drop(&cl_registry_lock);

    for (site_id id = 0; id < cl_site_count(); id++) {
        tally *found = &cl_site_by_id(id)->found;
        if (found->count) {
            finding leak = {.kind = FINDING_LEAK, .count = found->count, .bytes = found->bytes};
            cl_site_stack(id, &leak.stacks[STACK_HERE]);
            cl_port_emit(&leak);
            *found = (tally){0};
        }
    }
    return total;
}

void oe_debug_malloc_dump(void)
{
    oe_debug_malloc_check();
}

oe_result_t oe_check_memory_leaks(void)
{
    return !oe_disable_debug_malloc_check && oe_debug_malloc_check() ? OE_MEMORY_LEAK : OE_OK;
}
