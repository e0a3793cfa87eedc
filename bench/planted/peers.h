/* Gives ASan and Memcheck the allocator's annotations, as far as they can take them: memory is
 * either open or closed, to the allocator and the program alike. */
#include <cloister/permcheck_heap.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define PEER_OPEN(start, size) __asan_unpoison_memory_region(start, size)
#define PEER_CLOSE(start, size) __asan_poison_memory_region(start, size)
#else
#include <valgrind/memcheck.h>
#define PEER_OPEN(start, size) (void)VALGRIND_MAKE_MEM_DEFINED(start, size)
#define PEER_CLOSE(start, size) (void)VALGRIND_MAKE_MEM_NOACCESS(start, size)
#endif

#undef PC_HEAP_ADD
#undef PC_HEAP_HAND_OUT
#undef PC_HEAP_TAKE_BACK
#define PC_HEAP_ADD PEER_CLOSE
#define PC_HEAP_HAND_OUT(block, size, capacity) ((block) ? PEER_OPEN(block, capacity) : (void)0)
#define PC_HEAP_TAKE_BACK(block, capacity) ((block) ? PEER_CLOSE(block, capacity) : (void)0)
#define HEAP_MARK(start, size, state) \
    ((state) == HEAP_UNUSED ? PEER_CLOSE(start, size) : PEER_OPEN(start, size))
