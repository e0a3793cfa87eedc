/* The text of a local report. It is an ordinary block, so this stands above malloc.c. */
#include "core/debugmalloc/block.h"
#include "core/debugmalloc/malloc.h"
#include "core/finding/port.h"

#include <cloister/debugmalloc.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>

static uint64_t describe_tally(text *out, site_id id, const shared_tally *t, const char *fate)
{
    uint64_t count = t->count;
    if (!count)
        return 0;
    call_stack stack;
    cl_site_stack(id, &stack);
    cl_text_add_count(out, t->bytes, "byte");
    cl_text_add(out, " in ");
    cl_text_add_count(out, count, "block");
    cl_text_add(out, fate);
    cl_port_describe(&stack, out);
    return count;
}

/* Naming a frame may allocate, which is none of the user's doing. */
static uint64_t describe_all(text *out)
{
    uint64_t count = 0;
    cloister_debug_malloc_ignore_begin();
    for (site_id id = 0, end = cl_site_count(); id < end; id++) {
        const site *each = cl_site_by_id(id);
        count += describe_tally(out, id, &each->tracked, ", not freed, allocated at:\n");
        count += describe_tally(out, id, &each->freed_later, ", freed later, allocated at:\n");
    }
    cloister_debug_malloc_ignore_end();
    return count;
}

/* The text is measured and then written, with no lock held. If other threads have made it longer
 * in between, it is done again with more room. */
oe_result_t oe_debug_malloc_tracking_report(uint64_t *out_object_count, char **report)
{
    if (!out_object_count || !report)
        return OE_INVALID_PARAMETER;
    text out = text_in(NULL, 0);
    for (size_t spare = 0;; spare = spare * 2 + KIB) {
        *out_object_count = describe_all(&out);
        *report = out.buffer;
        if (out.length < out.capacity)
            return OE_OK;
        oe_free(out.buffer);
        size_t size = out.length + 1 + spare;
        *report = cl_allocate_quietly(size, __builtin_frame_address(0));
        if (!*report)
            return OE_OUT_OF_MEMORY;
        out = text_in(*report, size);
    }
}
