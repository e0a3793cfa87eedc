/* Gives ASan and Memcheck the allocator's annotations, as far as they can take them: memory is
 * either open or closed, to the allocator and the program alike. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define HEAP_MARK(start, size, state)                                                             \
    ((state) == HEAP_UNUSED ? __asan_poison_memory_region : __asan_unpoison_memory_region)(start, \
                                                                                           size)
#else
#include <valgrind/memcheck.h>
#define HEAP_MARK(start, size, state)                                       \
    (void)((state) == HEAP_UNUSED ? VALGRIND_MAKE_MEM_NOACCESS(start, size) \
                                  : VALGRIND_MAKE_MEM_DEFINED(start, size))
#endif
