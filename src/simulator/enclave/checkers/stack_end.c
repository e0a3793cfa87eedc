/* Where a stack ends, even if the program has made it and moved to it by itself. */
#include "core/debugmalloc/block.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/watch.h"
#include "core/finding/port.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/emm.h>

/* No stack in the heap is believed to be larger. */
#define LARGEST_STACK (64 * MIB)

static uintptr_t end_of_block(uintptr_t sp)
{
    uintptr_t block = cl_registry_at_or_before(sp, LARGEST_STACK);
    watch_enter();
    uint64_t facts = block ? facts_of(block) : 0;
    bool holds = block && is_sealed(block, facts) && sp - block < size_in(facts);
    watch_leave();
    return holds ? block + size_in(facts) : sp;
}

static uintptr_t end_of_variables(const loaded_image *loaded, uintptr_t sp)
{
    for (const program_header *h = loaded->headers; h < loaded->headers + loaded->header_count; h++)
        if (h->type == SEGMENT_LOAD && range_holds(segment_range(loaded, h), sp, 1))
            return segment_range(loaded, h).end;
    return sp;
}

uintptr_t cl_port_stack_end(uintptr_t sp)
{
    uintptr_t end = cl_stack_end(sp);
    if (likely(end != sp))
        return end;
    if (sp - cl_enclave.boot.heap < cl_enclave.boot.heap_size)
        return end_of_block(sp);
    const enclave_module *m = cl_module_at(sp);
    if (m)
        return end_of_variables(&m->object.image, sp);
    cloister_mm_span_t span;
    return cloister_mm_query(sp, &span) && span.start <= sp ? span.end : sp;
}
