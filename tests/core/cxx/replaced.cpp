/* Replaces the operators that the bits of REPLACED choose, and says at exit how often each ran. */
#include <new>
#include <stdio.h>
#include <stdlib.h>

static int calls[7];

__attribute__((destructor)) static void tell()
{
    for (int each : calls)
        printf("%d ", each);
}

[[maybe_unused]] static void *take(int which, size_t size)
{
    calls[which]++;
    void *block;
    while (!(block = malloc(size)))
        std::get_new_handler() ? std::get_new_handler()() : throw std::bad_alloc();
    return block;
}

[[maybe_unused]] static void give(int which, void *block)
{
    calls[which]++;
    free(block);
}

#if REPLACED & 1
void *operator new(size_t size)
{
    return take(0, size);
}
#endif

#if REPLACED & 2
void operator delete(void *block) noexcept
{
    give(1, block);
}
#endif

#if REPLACED & 4
void *operator new[](size_t size)
{
    return take(2, size);
}
#endif

#if REPLACED & 8
void operator delete[](void *block) noexcept
{
    give(3, block);
}
#endif

#if REPLACED & 16
void operator delete(void *block, size_t) noexcept
{
    give(4, block);
}
#endif

#if REPLACED & 32
void *operator new(size_t size, const std::nothrow_t &) noexcept
{
    calls[5]++;
    return malloc(size);
}
#endif

#if REPLACED & 64
void *operator new(size_t size, std::align_val_t alignment)
{
    calls[6]++;
    return aligned_alloc(static_cast<size_t>(alignment), size);
}
#endif
