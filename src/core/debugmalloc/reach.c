/* A conservative mark: any aligned word that points into a block keeps it. It allocates nothing,
 * since the heap may be full. Blocks that do not fit on the small stack stay marked as reached but
 * not scanned, and a later pass finds them. */
#include "core/debugmalloc/reach.h"

#include "core/debugmalloc/block.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/watch.h"

/* The start of a smaller block is found by reading back through the registry. For larger ones that
 * would be slow, so they are listed; if they are too many, the list keeps only the largest. */
enum { STACK_SIZE = 512, LISTED_BLOCKS = 512, FIRST_LARGE_SIZE = 1024 };

static struct {
    uintptr_t lowest;
    uintptr_t span;
    size_t large_size;
    size_t large_count;
    uintptr_t large[LISTED_BLOCKS]; /* in address order */
    size_t depth;
    uintptr_t stack[STACK_SIZE];
    bool has_overflowed;
    bool has_reached_any;
} marker;

static void list_if_large(uintptr_t block, size_t size)
{
    while (size >= marker.large_size && marker.large_count == LISTED_BLOCKS) {
        marker.large_size *= 2;
        marker.large_count = 0;
        for (size_t i = 0; i < LISTED_BLOCKS; i++)
            if (size_in(facts_of(marker.large[i])) >= marker.large_size)
                marker.large[marker.large_count++] = marker.large[i];
    }
    if (size >= marker.large_size)
        marker.large[marker.large_count++] = block;
}

static bool holds(uintptr_t block, uintptr_t address)
{
    if (!block)
        return false;
    uint64_t facts = facts_of(block);
    return is_sealed(block, facts) && address - block < max_size(size_in(facts), 1);
}

static uintptr_t block_around(uintptr_t address)
{
    if (address - marker.lowest >= marker.span)
        return 0;
    size_t low = 0;
    for (size_t high = marker.large_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (marker.large[middle] <= address)
            low = middle + 1;
        else
            high = middle;
    }
    if (low && holds(marker.large[low - 1], address))
        return marker.large[low - 1];
    uintptr_t block = cl_registry_at_or_before(address, marker.large_size);
    return holds(block, address) ? block : 0;
}

bool cl_is_inside_block(uintptr_t address)
{
    return block_around(address);
}

static void reach(uintptr_t block)
{
    uint64_t facts = facts_of(block);
    if (facts & (BLOCK_REACHED | BLOCK_FREED))
        return;
    store_relaxed(&header_of(block)->facts, facts | BLOCK_REACHED);
    marker.has_reached_any = true;
    if (marker.depth < STACK_SIZE)
        marker.stack[marker.depth++] = block;
    else
        marker.has_overflowed = true;
}

/* The marker's own lists are among the program's variables, and are no roots. */
__attribute__((no_sanitize("address", "thread"))) static void scan(uintptr_t start, size_t size)
{
    for (uintptr_t at = align_up(start, sizeof at); at + sizeof at <= start + size;
         at += sizeof at) {
        uintptr_t block = block_around(*(const unaligned_word *)at);
        if (block && at - (uintptr_t)&marker >= sizeof marker)
            reach(block);
    }
}

static void drain(void)
{
    while (marker.depth) {
        uintptr_t block = marker.stack[--marker.depth];
        uint64_t facts = facts_of(block);
        store_relaxed(&header_of(block)->facts, facts | BLOCK_SCANNED);
        for (uintptr_t at = block, end = block + size_in(facts); at < end;) {
            size_t size = min_size(end, align_down(at, PAGE_BYTES) + PAGE_BYTES) - at;
            if (size < PAGE_BYTES || cl_port_can_read(at))
                scan(at, size);
            at += size;
        }
    }
}

void cl_scan_roots(const void *start, size_t size)
{
    scan((uintptr_t)start, size);
    drain();
}

void cl_scan_image(const loaded_image *image)
{
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++)
        if (h->type == SEGMENT_LOAD && h->flags & SEGMENT_WRITABLE)
            cl_scan_roots((const void *)segment_range(image, h).start, h->memory_size);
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

static void survey(void)
{
    marker.lowest = cl_registry_after(0);
    marker.span = marker.large_count = 0;
    marker.large_size = FIRST_LARGE_SIZE;
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        size_t size = is_sealed(block, facts_of(block)) ? size_in(facts_of(block)) : 0;
        marker.span = block + size + 1 - marker.lowest;
        list_if_large(block, size);
    }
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
            if (facts & (BLOCK_SCANNED | BLOCK_FREED) || !is_sealed(block, facts))
                continue;
            if (facts & BLOCK_REACHED)
                marker.stack[marker.depth++] = block;
            else if (from_exempt && (facts & BLOCK_IGNORED || site_in(facts) < first_own_site))
                reach(block);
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
            store_relaxed(&header_of(block)->facts,
                          (facts & ~(BLOCK_REACHED | BLOCK_SCANNED)) | BLOCK_IGNORED);
    }
}

void cl_mark_reachable(uintptr_t sp, site_id first_own_site)
{
    if (!has_live_block())
        return;
    survey();
    ignore_from_runtime();
    cl_port_scan_roots(sp);
    finish_marking(true, first_own_site);
}

void cl_ignore_runtimes_blocks(void)
{
    survey();
    ignore_from_runtime();
}
