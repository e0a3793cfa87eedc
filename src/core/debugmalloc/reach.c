/* A conservative mark. A block that the work list has no room for stays marked as reached but not
 * scanned, and a later pass finds it. */
#include "core/debugmalloc/reach.h"

#include "core/debugmalloc/port.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/trace.h"
#include "core/debugmalloc/watch.h"

static struct {
    variable_visitor *visit_variable;
    uintptr_t module_code; /* if the roots in hand are variables */
    bool has_overflowed;
    bool has_reached_any;
} marker;

static void reach(uintptr_t block, uintptr_t at)
{
    (void)at;
    if (facts_of(block) & BLOCK_REACHED)
        return;
    marker.has_reached_any = true;
    bool is_added = cl_trace_add(block);
    set_marks(block, is_added ? BLOCK_MARKS : BLOCK_REACHED);
    marker.has_overflowed |= !is_added;
}

static void drain(void)
{
    for (uintptr_t block; (block = cl_trace_take());)
        cl_trace_block(block, reach);
}

static void reach_from_variable(uintptr_t block, uintptr_t at)
{
    marker.visit_variable(block, (variable_place){at, marker.module_code});
    reach(block, at);
}

void cl_roots_belong_to(uintptr_t module_code)
{
    marker.module_code = module_code;
}

void cl_roots_belong_to_image(const loaded_image *image)
{
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++)
        if (h->type == SEGMENT_LOAD && h->flags & SEGMENT_EXECUTABLE)
            cl_roots_belong_to(segment_range(image, h).start);
}

void cl_scan_copy(uintptr_t start, size_t size, const void *copy)
{
    cl_trace_range(start, size, copy,
                   marker.module_code && marker.visit_variable ? reach_from_variable : reach);
    drain();
}

void cl_scan_roots(const void *start, size_t size)
{
    cl_scan_copy((uintptr_t)start, size, start);
}

void cl_scan_image(const loaded_image *image)
{
    cl_roots_belong_to_image(image);
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++)
        if (h->type == SEGMENT_LOAD && h->flags & SEGMENT_WRITABLE)
            cl_scan_roots((const void *)segment_range(image, h).start, h->memory_size);
    cl_roots_belong_to(0);
}

/* The program may have unmapped a region that it has registered. */
static void scan_readable(const void *start, size_t size)
{
    for (uintptr_t at = (uintptr_t)start, end = at + size, stop; at < end; at = stop) {
        stop = min_size(end, align_down(at, PAGE_BYTES) + PAGE_BYTES);
        if (cl_port_can_read(align_down(at, PAGE_BYTES)))
            cl_scan_roots((const void *)at, stop - at);
    }
}

void cl_scan_engine(void)
{
    if (is_watched())
        watch(WATCH_ROOTS, (uintptr_t)scan_readable, 0);
}

static bool has_live_block(void)
{
    uintptr_t block = 0;
    while ((block = cl_registry_after(block)) && facts_of(block) & BLOCK_FREED)
        continue;
    return block;
}

static void finish_marking(bool from_exempt, site_id first_own_site)
{
    do {
        marker.has_overflowed = false;
        for (uintptr_t block = 0; (block = cl_registry_after(block));) {
            uint64_t facts = facts_of(block);
            bool is_exempt = facts & BLOCK_IGNORED || site_in(facts) < first_own_site;
            if (facts & BLOCK_SCANNED || !is_live(block, facts) ||
                !(facts & BLOCK_REACHED || (from_exempt && is_exempt)))
                continue;
            set_marks(block, BLOCK_MARKS);
            cl_trace_block(block, reach);
            drain();
        }
    } while (marker.has_overflowed);
}

static void ignore_from_runtime(void)
{
    marker.has_reached_any = false;
    cl_port_scan_runtime();
    if (!marker.has_reached_any)
        return;
    finish_marking(false, NO_SITE);
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        uint64_t facts = facts_of(block);
        if (facts & BLOCK_REACHED && is_sealed(block, facts))
            store_relaxed(&header_of(block)->facts, (facts & ~BLOCK_MARKS) | BLOCK_IGNORED);
    }
}

bool cl_mark_reachable(uintptr_t sp, site_id first_own_site, variable_visitor *visit)
{
    if (!has_live_block())
        return false;
    cl_trace_survey();
    ignore_from_runtime();
    marker.visit_variable = visit;
    cl_port_scan_roots(sp);
    marker.visit_variable = NULL;
    finish_marking(true, first_own_site);
    return true;
}

void cl_ignore_runtimes_blocks(void)
{
    cl_trace_survey();
    ignore_from_runtime();
}
