#include "core/heap/large_map.h"

large_map cl_large_map;
