/* What the address checks of GCC and Clang call. An inline check calls `report` once its own test
 * of the summary has failed. Without a fixed summary the compiler calls `load` or `store` for every
 * access. */
#include "core/finding/port.h"
#include "core/permcheck/compiled/engine.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* The callers reach these by tail calls, so the frame is still the program's. */
static __attribute__((noinline)) void check_slowly(uintptr_t address, size_t size, bool writes)
{
    if (!summary_is_open(address, size ? size : 1))
        cl_check_access(THE_CALLER, address, size, writes);
}

static inline void check(uintptr_t address, size_t size, bool writes, bool is_covered)
{
    if (unlikely(size > 16 || !is_covered ||
                 !is_plainly_allowed(&cl_checked_thread, address, size, writes)))
        check_slowly(address, size, writes);
}

#define DEFINE_CHECKS(verb, writes, size)                                          \
    void __asan_report_##verb##size##_noabort(uintptr_t address)                   \
    {                                                                              \
        check(address, size, writes, true);                                        \
    }                                                                              \
    void __asan_##verb##size##_noabort(uintptr_t address)                          \
    {                                                                              \
        check(address, size, writes, range_holds(cl_summary.window, address, 16)); \
    }

#define DEFINE_FAMILY(verb, writes)                                       \
    DEFINE_CHECKS(verb, writes, 1)                                        \
    DEFINE_CHECKS(verb, writes, 2)                                        \
    DEFINE_CHECKS(verb, writes, 4)                                        \
    DEFINE_CHECKS(verb, writes, 8)                                        \
    DEFINE_CHECKS(verb, writes, 16)                                       \
    void __asan_report_##verb##_n_noabort(uintptr_t address, size_t size) \
    {                                                                     \
        check_slowly(address, size, writes);                              \
    }                                                                     \
    void __asan_##verb##N_noabort(uintptr_t address, size_t size)         \
    {                                                                     \
        check_slowly(address, size, writes);                              \
    }

DEFINE_FAMILY(load, false)
DEFINE_FAMILY(store, true)

/* Where the frames end is not known, so the guards of those that stay go too. */
void __asan_handle_no_return(void)
{
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    cl_clear_stack_guards((address_range){sp, cl_port_stack_end(sp)});
}

/* For Clang's long runs of guard bytes. */
#define DEFINE_FILL(code)                                                       \
    void __asan_set_shadow_##code(uintptr_t first, size_t count)                \
    {                                                                           \
        cl_summary_fill((first - cl_summary.offset) << 3, count * 8, 0x##code); \
    }

DEFINE_FILL(00)
DEFINE_FILL(f1)
DEFINE_FILL(f2)
DEFINE_FILL(f3)
DEFINE_FILL(f8)
