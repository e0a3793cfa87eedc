#include "ports/sdk/figures.h"

#include "core/debugmalloc/failure.h"
#include "core/debugmalloc/inquiry.h"
#include "core/debugmalloc/options.h"
#include "core/debugmalloc/room.h"
#include "core/heap/figures.h"
#include "ports/sdk/metadata.h"
#include "ports/sdk/port.h"

#include <openenclave/advanced/allocator.h>

/* None of these is asked of the link. The last is from asks_for_figures.c. */
#pragma weak cl_heap_figures
#pragma weak oe_allocator_mallinfo
__attribute__((weak)) const bool cl_program_asks_for_figures;

static void add_block(void *base, void *total)
{
    *(size_t *)total += footprint_in_heap(base);
}

/* Held blocks grow to a steady amount, so they were about as many at the peak. */
void cl_heap_port_correct(oe_mallinfo_t *use)
{
    if (cl_correct_heap_use(use))
        return;
    size_t ours = cl_metadata_footprint();
    cl_visit_held_blocks(add_block, &ours);
    use->current_allocated_heap_size -= min_size(ours, use->current_allocated_heap_size);
    use->peak_allocated_heap_size -= min_size(ours, use->peak_allocated_heap_size);
    use->peak_allocated_heap_size =
        max_size(use->peak_allocated_heap_size, use->current_allocated_heap_size);
}

static bool has_our_allocator(oe_mallinfo_t *use)
{
    return cl_heap_figures && cl_heap_figures(use);
}

void cl_keep_figures_true(void)
{
    if (!*(const volatile bool *)&cl_program_asks_for_figures ||
        has_our_allocator(&(oe_mallinfo_t){0}))
        return;
    cl_metadata_avoid_heap();
    if (option(OPTION_QUARANTINE) != QUARANTINE_BY_HEAP)
        return;
    cl_debug_options[OPTION_QUARANTINE] = 0;
    if (oe_use_debug_malloc)
        cl_port_emit(&(const finding){
            .type = RECORD_WARNING,
            .detail = "there is no quarantine, so uses after free are missed: the enclave calls "
                      "oe_allocator_mallinfo, and only Cloister's allocator can leave one out of "
                      "its figures"});
}

static size_t written_pages(address_range heap)
{
    size_t count = 0;
    for (uintptr_t at = heap.start; at < heap.end; at += 8)
        if (*(const volatile uint64_t *)at) {
            count++;
            at = align_down(at, PAGE_BYTES) + PAGE_BYTES - 8;
        }
    return count;
}

static size_t depth_used(address_range stack, uint64_t unused_word)
{
    uintptr_t at = stack.start;
    while (at < stack.end && *(const volatile uint64_t *)at == unused_word)
        at += 8;
    return stack.end - at;
}

channel_figures cl_take_figures(void)
{
    oe_mallinfo_t use;
    bool is_known =
        has_our_allocator(&use) || (oe_allocator_mallinfo && oe_allocator_mallinfo(&use) == OE_OK);
    channel_figures figures = {is_known ? use.peak_allocated_heap_size
                                        : written_pages(cl_sdk_heap()) * PAGE_BYTES,
                               !is_known, cl_refused_size, 0, 0};
    sdk_enclave e = cl_sdk_enclave();
    for (size_t i = 0; !e.stacks_grow && i < e.stacks.count; i++) {
        size_t depth = depth_used(stack_at(&e.stacks, i), e.unused_stack_word);
        figures.stack_peak = max_size(figures.stack_peak, depth);
        figures.stacks_used += depth != 0;
    }
    return figures;
}
