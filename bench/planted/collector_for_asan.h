/* The collector's annotations as ASan can take them. It has no barriers, so metadata stays open. */
#define PC_DISABLE
#include <cloister/permcheck.h>
#include <sanitizer/asan_interface.h>

#undef PC_SHADOW_DATA
#undef PC_SHADOW_FREE
#define PC_SHADOW_DATA __asan_unpoison_memory_region
#define PC_SHADOW_FREE __asan_poison_memory_region
