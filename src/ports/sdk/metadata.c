#include "ports/sdk/metadata.h"

#include "core/base/libc.h"
#include "core/base/lock.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/watch.h"
#include "ports/sdk/channel.h"
#include "ports/sdk/host_words.h"

static struct {
    spin_lock lock;
    uintptr_t next;
    uintptr_t end;
    atomic_size_t taken;
    atomic_size_t footprint;
    atomic_bool will_repay;
    atomic_bool avoids_heap;
    void *_Atomic last_loan; /* each begins with the one before */
} metadata;

static void *take_block(size_t size)
{
    bool has_engine = is_watched(); /* whose heap may be closed */
    if (has_engine)
        watch_enter();
    void *block = oe_allocator_aligned_alloc(CACHE_LINE, align_up(size, CACHE_LINE));
    if (block)
        metadata.footprint += footprint_in_heap(block);
    if (has_engine)
        watch(WATCH_LEAVE_PLAIN, (uintptr_t)block, size);
    return block;
}

void *cl_metadata_block(size_t size)
{
    void *block = take_block(size);
    return block ? memset(block, 0, size) : NULL;
}

size_t cl_metadata_footprint(void)
{
    return metadata.footprint;
}

static void *cut_from_slab(size_t size)
{
    void *result = NULL;
    lock_take(&metadata.lock);
    if (size <= metadata.end - metadata.next) {
        result = (void *)metadata.next;
        metadata.next += size;
    }
    lock_drop(&metadata.lock);
    return result;
}

static void *borrow(size_t size)
{
    void **loan = cl_host_memory(size + 2 * (size_t)CACHE_LINE);
    if (!loan)
        return NULL;
    *loan = atomic_exchange(&metadata.last_loan, loan);
    return (void *)align_up((uintptr_t)(loan + 1), CACHE_LINE);
}

void cl_metadata_avoid_heap(void)
{
    metadata.avoids_heap = true;
}

void cl_metadata_promise_repayment(void)
{
    metadata.will_repay = true;
}

void cl_metadata_repay(void)
{
    metadata.will_repay = false;
    for (void **loan = atomic_exchange(&metadata.last_loan, NULL), **next;
         is_hosts(loan, sizeof *loan); loan = next) {
        next = *loan;
        cl_sdk_host_free(loan);
    }
}

/* Every slab splits the heap, so one is made to last where that costs nothing. */
static size_t room_to_spare(size_t heap)
{
    size_t most = cl_sdk_enclave().heap_has_a_mark ? max_size(metadata.taken / 2, 16 * KIB) : heap;
    return align_up(min_size(heap / 32, most), CACHE_LINE);
}

/* What the heap cannot spare may come from the host. */
void *cl_port_metadata(size_t size, bool essential)
{
    size_t heap = cl_port_heap_size();
    size = align_up(size, CACHE_LINE);
    char *result = metadata.avoids_heap ? borrow(size) : NULL;
    if (result)
        return result;
    if (!essential && metadata.taken + size > heap / 4)
        return cl_has_channel() || metadata.will_repay ? borrow(size) : NULL;
    result = cut_from_slab(size);
    if (!result) {
        size_t slab = size + room_to_spare(heap);
        result = take_block(slab);
        if (result) {
            lock_take(&metadata.lock);
            metadata.next = (uintptr_t)result + size;
            metadata.end = (uintptr_t)result + slab;
            lock_drop(&metadata.lock);
        } else {
            result = take_block(size);
        }
    }
    if (!result)
        return NULL;
    metadata.taken += size;
    return memset(result, 0, size);
}

size_t cl_port_metadata_size(void)
{
    size_t share = cl_port_heap_size() / 8;
    return cl_sdk_enclave().heap_has_a_mark && !metadata.avoids_heap ? min_size(share, MIB) : share;
}
