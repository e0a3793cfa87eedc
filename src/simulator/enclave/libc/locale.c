/* musl 1.2.2 takes a copy of a locale from malloc, but gives it back to its own allocator. */
#include "simulator/enclave/runtime/reserve.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>

extern const char __libc_version[] __attribute__((visibility("hidden")));

locale_t __real_duplocale(locale_t original);
locale_t __wrap_duplocale(locale_t original);

__attribute__((weak)) locale_t __wrap_duplocale(locale_t original)
{
    const size_t size = LC_ALL * sizeof(void *); /* a pointer for each category */
    locale_t copy = __real_duplocale(original);
    if (!copy || strcmp(__libc_version, "1.2.2") != 0)
        return copy;
    locale_t moved = cl_reserve_allocate(size);
    if (moved)
        memcpy(moved, copy, size);
    free(copy);
    return moved;
}
