#include "ports/intel/heap.h"

#include "core/base/libc.h"
#include "core/base/lock.h"
#include "ports/intel/sdk.h"

#include <openenclave/advanced/allocator.h>

/* These say which allocator is linked. Both move the mark as they go. */
#pragma weak cl_heap_mark
#pragma weak cl_dlmalloc_mark
INTERNAL extern const char cl_heap_mark, cl_dlmalloc_mark;

enum { EARLY_HEADER = 16 };

_Alignas(16) char cl_early_blocks[4 * KIB];
_Thread_local bool cl_thread_has_heap;
atomic_bool cl_heap_has_ended;

static spin_lock lock;
static atomic_bool has_opened;

void *cl_take_early_block(size_t size)
{
    static size_t used;
    char *block = NULL;
    if (has_opened)
        return NULL;
    lock_take(&lock);
    if (size < sizeof cl_early_blocks && used + EARLY_HEADER + size < sizeof cl_early_blocks) {
        block = cl_early_blocks + used + EARLY_HEADER;
        ((size_t *)(void *)block)[-1] = size;
        used += EARLY_HEADER + align_up(size, EARLY_HEADER);
    }
    lock_drop(&lock);
    return block;
}

static void open_heap(void)
{
    lock_take(&lock);
    if (!has_opened) {
        char *start = get_heap_base();
        size_t size = get_heap_size();
        if (!&cl_heap_mark && !&cl_dlmalloc_mark && __real_sbrk((intptr_t)size) != start)
            abort();
        oe_allocator_init(start, start + size);
        has_opened = true;
    }
    lock_drop(&lock);
}

bool cl_enter_heap(void)
{
    if (unlikely(!has_opened))
        open_heap();
    if (unlikely(cl_heap_has_ended))
        return false;
    if (!cl_thread_has_heap)
        oe_allocator_thread_init();
    return cl_thread_has_heap = true;
}

void cl_leave_heap(void)
{
    if (is_ready_for_heap() && is_outermost_call()) {
        cl_thread_has_heap = false;
        oe_allocator_thread_cleanup();
    }
}

void cl_end_heap(void)
{
    cl_leave_heap();
    cl_heap_has_ended = true;
}

size_t cl_heap_below_mark(void)
{
    return (size_t)((char *)__real_sbrk(0) - (char *)get_heap_base());
}

void *__wrap_sbrk(intptr_t change);

/* The allocator counts on having the mark to itself, so any other caller gets pieces that lie
 * apart, as it would if it shared the mark with dlmalloc. Only the last piece can shrink, and
 * as in the SDK the answer is then its new end. */
void *__wrap_sbrk(intptr_t change)
{
    static char *start, *end;
    static spin_lock piece_lock;
    if (&cl_dlmalloc_mark)
        return __real_sbrk(change);
    char *piece = change > 0 && cl_enter_heap()
                      ? oe_allocator_aligned_alloc(PAGE_BYTES, (size_t)change)
                      : NULL;
    void *answer = (void *)-1;
    lock_take(&piece_lock);
    if (piece) {
        answer = start = piece;
        end = piece + change;
    } else if (!end && !change) {
        answer = __real_sbrk(0);
    } else if (end && change <= 0 && change >= start - end) {
        answer = end += change;
    }
    lock_drop(&piece_lock);
    return piece ? memset(piece, 0, (size_t)change) : answer;
}
