/* Each way to free a block wrongly, and every way to do it right. This needs no C++ library but its
 * operators, and EACH_MISMATCH lists the functions. */
#include <new>
#include <stdlib.h>

template <typename T> __attribute__((noinline)) T *unseen(T *pointer)
{
    __asm__ volatile("" : "+r"(pointer) : : "memory");
    return pointer;
}

struct base {
    long first;
};

struct derived : base {
    long second[3];
};

struct counted {
    long value = 0;
    ~counted()
    {
        unseen(this);
    }
};

struct alignas(64) aligned : counted {
};

/* NOLINTBEGIN: these are the bugs */
#define EACH_MISMATCH(X)                                                          \
    X(new_with_free, new int, free(block))                                        \
    X(array_with_free, new int[3], free(block))                                   \
    X(new_with_realloc, new int, free(realloc(block, 50)))                        \
    X(large_array_with_realloc, new char[100000], free(realloc(block, 200000)))   \
    X(malloc_with_delete, static_cast<int *>(malloc(4)), delete block)            \
    X(malloc_with_delete_array, static_cast<int *>(calloc(2, 4)), delete[] block) \
    X(array_with_delete, new int[3], delete block)                                \
    X(new_with_delete_array, new int, delete[] block)                             \
    X(nothrow_with_free, new (std::nothrow) int, free(block))                     \
    X(counted_array_with_delete, new counted[3], delete block)                    \
    X(counted_array_with_free, new counted[3], free(block))                       \
    X(aligned_array_with_delete, new aligned[2], delete block)                    \
    X(derived_as_base, static_cast<base *>(new derived), delete block)            \
    X(aligned_without, new aligned, operator delete(block))                       \
    X(unaligned_with, new long, operator delete(block, std::align_val_t(8)))      \
    X(other_alignment, new aligned, operator delete(block, std::align_val_t(32)))

#define DEFINE_MISMATCH(name, make, end)                \
    __attribute__((noinline)) static auto make_##name() \
    {                                                   \
        return unseen(unseen(make));                    \
    }                                                   \
    __attribute__((noinline)) static void name()        \
    {                                                   \
        auto *block = make_##name();                    \
        end;                                            \
        __asm__ volatile("");                           \
    }

EACH_MISMATCH(DEFINE_MISMATCH)
/* NOLINTEND */

static void match_every_form()
{
    const std::align_val_t line{64};
    delete unseen(new int);
    delete[] unseen(new int[0]);
    delete[] unseen(new counted[3]);
    delete unseen(new aligned);
    delete[] unseen(new aligned[2]);
    delete unseen(new (std::nothrow) derived);
    delete[] unseen(new (std::nothrow) char[100000]);
    delete unseen(new (std::nothrow) aligned);
    delete[] unseen(new (std::nothrow) aligned[2]);
    operator delete(unseen(operator new(8)));
    operator delete(unseen(operator new(8)), std::nothrow);
    operator delete[](unseen(operator new[](8)), 8);
    operator delete[](unseen(operator new[](8)), std::nothrow);
    operator delete(unseen(operator new(8, line)), line);
    operator delete(unseen(operator new(8, line)), line, std::nothrow);
    operator delete[](unseen(operator new[](8, line)), line);
    operator delete[](unseen(operator new[](8, line)), line, std::nothrow);
    operator delete(unseen(static_cast<void *>(nullptr)), 8);
}
