#include "core/debugmalloc/room.h"

#include "core/debugmalloc/guards.h"
#include "core/debugmalloc/one_thread.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/watch.h"

#define LONGEST_QUARANTINE (64 * MIB)

/* What the default allocator adds to a block. */
enum { ALLOCATOR_HEADER = 8 };

static atomic_size_t live;
static atomic_size_t peak;
static atomic_size_t in_guards;
static atomic_bool has_borrowed;
static atomic_bool is_counting; /* a port may not know its heap at first */

__attribute__((weak)) size_t cl_port_room_for_guards(void)
{
    return 0;
}

/* Guards and holes that outlast the quarantine could make a later allocation fail, so a fixed heap
 * is used in this way only if the port can make up for that, or as far as it allows. */
static size_t allowance(void)
{
    return cl_port_can_borrow() ? SIZE_MAX : cl_port_room_for_guards();
}

static __attribute__((noinline)) bool may_start_counting(void)
{
    if (!cl_port_heap_size() || !allowance())
        return false;
    is_counting = true;
    return true;
}

static inline bool is_counted(void)
{
    return likely(load_relaxed(&is_counting)) || may_start_counting();
}

static size_t own_size(size_t size, size_t padding)
{
    return (padding ? total_size(size, sizeof(block_header)) : size) + ALLOCATOR_HEADER;
}

static inline __attribute__((always_inline)) size_t added_size(size_t size, size_t padding)
{
    return padding ? guarded_size(size, padding) - total_size(size, sizeof(block_header)) : 0;
}

void cl_room_take(size_t size, size_t padding)
{
    if (!is_counted())
        return;
    size_t now = shared_add(&live, own_size(size, padding));
    shared_add(&in_guards, added_size(size, padding));
    for (size_t seen = load_relaxed(&peak); seen < now;)
        if (atomic_compare_exchange_weak(&peak, &seen, now))
            break;
}

void cl_room_give(size_t size, size_t padding)
{
    /* A program can free a plain block that was allocated behind our back. */
    if (!is_counted() || own_size(size, padding) > load_relaxed(&live))
        return;
    shared_add(&live, -own_size(size, padding));
    shared_add(&in_guards, -added_size(size, padding));
}

static size_t free_bytes(void)
{
    size_t heap = cl_port_heap_size();
    return heap - min_size(load_relaxed(&live) + load_relaxed(&in_guards), heap);
}

size_t cl_room_padding(size_t size, size_t alignment)
{
    size_t heap = cl_port_heap_size();
    size_t wide = wide_padding(size, alignment);
    bool has_room = !heap || (is_counted() && free_bytes() >= heap / 2 + added_size(size, wide) &&
                              load_relaxed(&in_guards) + added_size(size, wide) <= allowance());
    return size > LARGEST_NARROW && has_room ? wide : alignment;
}

size_t cl_room_for_quarantine(void)
{
    if (!cl_port_heap_size())
        return LONGEST_QUARANTINE;
    return is_counted() ? min_size(min_size(free_bytes() / 2, saturating_product(allowance(), 2)),
                                   LONGEST_QUARANTINE)
                        : 0;
}

static bool would_fit(size_t size)
{
    return load_relaxed(&live) + own_size(size, sizeof(block_header)) <= cl_port_heap_size();
}

bool cl_room_allows(size_t size)
{
    return !load_relaxed(&has_borrowed) || would_fit(size);
}

void *cl_room_borrow(size_t size, size_t alignment, size_t total)
{
    if (!is_counted() || !cl_port_can_borrow() || !would_fit(size + alignment))
        return NULL;
    has_borrowed = true;
    return cl_port_borrow(total, alignment);
}

bool cl_correct_heap_use(oe_mallinfo_t *use)
{
    if (!is_watched() || !is_counted())
        return false;
    use->current_allocated_heap_size = live;
    use->peak_allocated_heap_size = max_size(peak, use->current_allocated_heap_size);
    return true;
}
