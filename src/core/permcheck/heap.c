#include "core/permcheck/heap.h"

#include "core/permcheck/check.h"
#include "core/permcheck/maps.h"

/* Debug malloc reuses blocks up to this size itself. Larger ones come clear from the allocator. */
enum { LARGEST_REUSED = 2048 };

/* The part of the heap where all is closed that is not handed out. */
static struct {
    atomic_uintptr_t start;
    atomic_uintptr_t end;
} closed;

static bool is_in_closed_heap(uintptr_t address)
{
    return address < load_acquire(&closed.end) && address >= load_relaxed(&closed.start);
}

/* An allocator that marks its memory itself is left to do so. */
static void close_heap(uintptr_t start, size_t size)
{
    if ((closed.end && closed.end != start) || !range_holds(cl_summary.window, start, size) ||
        !is_plain(*summary_at(start)))
        return;
    cl_summary_fill(start, size, SUMMARY_UNUSED);
    if (!closed.end)
        closed.start = start;
    closed.end = start + size;
}

/* With its guards. */
static address_range extent(uintptr_t block, size_t size, size_t before, size_t after)
{
    return (address_range){block - max_size(before, WATCHED_BEFORE),
                           block + align_up(size, 16) + max_size(after, WATCHED_AFTER)};
}

static bool is_covered(address_range range)
{
    return range_holds(cl_summary.window, range.start, range_size(range));
}

static void mark_allocated(uintptr_t block, size_t size, address_range whole)
{
    cl_summary_fill(whole.start, block - whole.start, SUMMARY_HEAP_GUARD);
    cl_summary_set_object(block, size, whole.end - block, SUMMARY_HEAP_GUARD,
                          size > LARGEST_REUSED && !is_in_closed_heap(whole.start));
}

static void mark_released(uintptr_t block, size_t size, address_range whole)
{
    if (!is_in_closed_heap(whole.start)) {
        cl_summary_fill(whole.start, range_size(whole), 0);
        return;
    }
    uintptr_t end = block + align_up(size, 8);
    cl_summary_fill(whole.start, block - whole.start, SUMMARY_UNUSED);
    cl_summary_fill(block, end - block, SUMMARY_RETIRED);
    cl_summary_fill(end, whole.end - end, SUMMARY_UNUSED);
}

static void open_plain(uintptr_t block, size_t size)
{
    size_t whole = align_up(size, 8);
    if (is_in_closed_heap(block) && block % 8 == 0)
        cl_summary_set_object(block, whole, whole, 0, false);
}

static bool has_other_maps(void)
{
    return load_relaxed(&cl_maps.existing) != 1U << PC_DECLARED_MAP;
}

static bool may_have_marks(void)
{
    return has_other_maps() || load_relaxed(&cl_maps.enforced);
}

/* What the maps say of a block ends with it, or its next owner would inherit that. */
static void forget_marks(uintptr_t block, size_t size)
{
    if (may_have_marks() && size && (has_other_maps() || !summary_is_open(block, size)))
        cl_maps_forget((address_range){block, block + size});
}

/* Most blocks are this small, and have few enough codes to be set with no loop. */
enum { LARGEST_QUICK = 128 };

static inline bool is_quick(uintptr_t block, size_t size)
{
    return size - 1 < LARGEST_QUICK && is_covered(extent(block, LARGEST_QUICK, 0, 0));
}

static __attribute__((noinline)) void mark_any_freed(uintptr_t block, size_t size)
{
    forget_marks(block, size);
    if (is_covered(extent(block, size, 0, 0)))
        cl_summary_fill(block, align_up(size, 8), SUMMARY_FREED);
}

void cl_mark_freed(uintptr_t block, size_t size)
{
    if (unlikely(!is_quick(block, size) || may_have_marks()))
        mark_any_freed(block, size);
    else
        summary_fill_few(summary_at(block), (size + 7) / 8, SUMMARY_FREED);
}

void cl_mark_reused(uintptr_t block, size_t size)
{
    if (unlikely(!is_quick(block, size))) {
        if (is_covered(extent(block, size, 0, 0)))
            cl_summary_set_object(block, size, align_up(size, 16), SUMMARY_HEAP_GUARD, false);
        return;
    }
    uint8_t *codes = summary_at(block);
    codes[size / 8] = codes[size / 8 + 1] = SUMMARY_HEAP_GUARD;
    summary_open_few(codes, size);
}

void cl_forget_memory(checked_thread *t, uintptr_t start, size_t size)
{
    if (t->is_in_maps || start % PAGE_BYTES || !size ||
        !range_holds(cl_summary.window, start, size))
        return;
    if (start <= closed.start && closed.end - start <= size)
        closed.end = 0;
    t->is_in_maps = true;
    cl_maps_forget((address_range){start, align_up(start + size, PAGE_BYTES)});
    cl_summary_fill(start, align_up(size, PAGE_BYTES), 0);
    t->is_in_maps = false;
}

static void shed_shadow(checked_thread *t, uintptr_t start, size_t size)
{
    if (t->is_in_maps || !range_holds(cl_summary.window, start, size))
        return;
    t->is_in_maps = true;
    cl_maps_shed((address_range){start, start + size});
    t->is_in_maps = false;
}

long cl_serve_heap(checked_thread *t, long request, uintptr_t block, size_t size, size_t before,
                   size_t after)
{
    address_range whole = extent(block, size, before, after);
    switch (request) {
    case WATCH_ENTER:
        t->heap_depth++;
        return 0;
    case WATCH_LEAVE:
        t->heap_depth -= t->heap_depth > 0;
        if (block && is_covered(whole))
            mark_allocated(block, size, whole);
        return 0;
    case WATCH_ENTER_PLAIN:
        return t->heap_depth ? 0 : ++t->heap_depth;
    case WATCH_LEAVE_PLAIN:
        t->heap_depth -= t->heap_depth > 0;
        open_plain(block, size);
        return 0;
    case WATCH_UNUSED:
        if (t->heap_depth)
            close_heap(block, size);
        return 0;
    case WATCH_FREED:
        cl_mark_freed(block, size);
        return 0;
    case WATCH_RELEASED:
        if (is_covered(whole)) {
            if (*summary_at(block) != SUMMARY_FREED)
                forget_marks(block, size);
            mark_released(block, size, whole);
        }
        return 0;
    case WATCH_IGNORE:
        t->ignore_depth += (int)block;
        return 0;
    case WATCH_UNMAPPED:
        cl_forget_memory(t, block, size);
        return 0;
    case WATCH_DISCARDED:
        shed_shadow(t, block, size);
        return 0;
    case WATCH_UNANNOTATED:
        cl_ignores_containers = true;
        return 0;
    case WATCH_OWNS:
        return block + PAGE_BYTES - cl_summary.offset < cl_summary.window.end / 8 + 2 * PAGE_BYTES;
    case WATCH_HEAP:
        cl_guard_owners.explain_block = (block_explainer *)block;
        if (size)
            *(uintptr_t *)size = cl_summary.offset;
        return 1;
    default:
        return 0;
    }
}
