/* The link sends calls of the C library's routines here. */
#include "core/finding/port.h"
#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/port.h"
#include "core/permcheck/requests.h"

static __attribute__((noinline)) void check_bulk(frame_record from, routine_shape shape, word a,
                                                 word b, word size)
{
    check_shape(from, shape, (const word[4]){a, b, size});
}

#define WRAP_BULK(name, shape)                                                                \
    word __real_##name(word to, word from, word size);                                        \
    static __attribute__((noinline)) word slow_##name(word to, word from, word size)          \
    {                                                                                         \
        if (is_checking())                                                                    \
            check_bulk(__builtin_frame_address(0), shape, to, from, size);                    \
        return __real_##name(to, from, size);                                                 \
    }                                                                                         \
    word __wrap_##name(word to, word from, word size)                                         \
    {                                                                                         \
        bool is_open = (unlikely(size > PAGE_BYTES) && !is_checking()) ||                     \
                       is_plainly_fine(shape, (const word[]){to, from, size});                \
        return likely(is_open) ? __real_##name(to, from, size) : slow_##name(to, from, size); \
    }

BULK_ROUTINES(WRAP_BULK)
COMMON_ROUTINES(WRAP)

int __real_munmap(void *start, size_t size);

/* First, since another thread may be given the addresses at once. */
int __wrap_munmap(void *start, size_t size)
{
    if (is_checking())
        cl_forget_memory(&cl_checked_thread, (uintptr_t)start, size);
    return __real_munmap(start, size);
}
