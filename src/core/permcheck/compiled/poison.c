/* The calls of <sanitizer/asan_interface.h> that close and open memory, and ask about it. Poison is
 * the same as PC_SHADOW_FREE, so it is exact to the byte and remembers who put it there. */
#include "core/permcheck/compiled/declare.h"
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/compiled/stack_guards.h"
#include "core/permcheck/requests.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

static inline void declare(const caller *c, uintptr_t start, size_t size, unsigned value)
{
    if (!size)
        return;
    bool is_done = value == OPEN ? open_quickly(c->thread, start, size)
                                 : close_quickly(c->thread, c->from, start, size, value);
    if (!is_done)
        cl_serve_request(c, PC_DECLARE, (long)start, (long)size, value, 0);
}

void __asan_poison_memory_region(uintptr_t start, size_t size)
{
    declare(THE_CALLER, start, size, PC_STATE(PC_FREE_STATE));
}

/* Libraries of fibers call it on a stack, to be rid of the guards of its last user. */
void __asan_unpoison_memory_region(uintptr_t start, size_t size)
{
    if (!size || summary_is_open(start, size))
        return;
    if (range_holds(cl_summary.window, start, size)) {
        cl_clear_stack_guards((address_range){align_up(start, 8), start + size});
        cl_open_containers((address_range){start, start + size});
    }
    declare(THE_CALLER, start, size, OPEN);
}

void *__asan_region_is_poisoned(uintptr_t start, size_t size)
{
    return (void *)cl_first_closed(&cl_checked_thread, start, size);
}

int __asan_address_is_poisoned(uintptr_t address)
{
    return cl_first_closed(&cl_checked_thread, address, 1) != 0;
}

void __asan_get_shadow_mapping(size_t *scale, size_t *offset)
{
    if (scale)
        *scale = 3;
    if (offset)
        *offset = cl_summary.offset;
}

void __asan_report_error(void *pc, void *bp, void *sp, uintptr_t address, int writes, size_t size)
{
    (void)pc, (void)bp, (void)sp;
    cl_check_access(THE_CALLER, address, size, writes);
}

#define DEFINE_UNALIGNED(bits)                                                         \
    typedef uint##bits##_t __attribute__((may_alias, aligned(1))) unaligned_##bits;    \
    uint##bits##_t __sanitizer_unaligned_load##bits(const unaligned_##bits *from)      \
    {                                                                                  \
        cl_check_access(THE_CALLER, (uintptr_t)from, sizeof *from, false);             \
        return *from;                                                                  \
    }                                                                                  \
    void __sanitizer_unaligned_store##bits(unaligned_##bits *to, uint##bits##_t value) \
    {                                                                                  \
        cl_check_access(THE_CALLER, (uintptr_t)to, sizeof *to, true);                  \
        *to = value;                                                                   \
    }

DEFINE_UNALIGNED(16)
DEFINE_UNALIGNED(32)
DEFINE_UNALIGNED(64)
