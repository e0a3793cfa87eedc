/* What the address checks of GCC and Clang call. An inline check calls `report` once its own test
 * of the summary has failed. Without a fixed summary the compiler calls `load` or `store` for every
 * access. */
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
    /* On the stack, the last whole 8 bytes of a variable do not say that a guard follows. */
    if (unlikely(size > 16 || !is_covered || (size > 8 && !is_plain(summary_at(address)[1])) ||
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

/* For Clang's long runs of guard bytes. */
#define DEFINE_FILL(code)                                                       \
    void __asan_set_shadow_##code(uintptr_t first, size_t count)                \
    {                                                                           \
        cl_summary_fill((first - cl_summary.offset) << 3, count * 8, 0x##code); \
    }

DEFINE_FILL(00)
DEFINE_FILL(01)
DEFINE_FILL(02)
DEFINE_FILL(03)
DEFINE_FILL(04)
DEFINE_FILL(05)
DEFINE_FILL(06)
DEFINE_FILL(07)
DEFINE_FILL(f1)
DEFINE_FILL(f2)
DEFINE_FILL(f3)
DEFINE_FILL(f5)
DEFINE_FILL(f8)

/* Clang calls these in place of the C library's. */
#define DEFINE_BULK(name)                                       \
    void *__wrap_##name(void *to, uintptr_t from, size_t size); \
    void *__asan_##name(void *to, uintptr_t from, size_t size)  \
    {                                                           \
        return __wrap_##name(to, from, size);                   \
    }

DEFINE_BULK(memcpy)
DEFINE_BULK(memmove)
DEFINE_BULK(memset)

void __asan_init(void)
{
    cl_permcheck_start();
}

void __asan_version_mismatch_check_v8(void)
{
}
