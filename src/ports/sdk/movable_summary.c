#include "ports/sdk/movable_summary.h"

uintptr_t __asan_shadow_memory_dynamic_address;
