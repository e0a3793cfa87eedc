/* What the native methods of jdk.internal.misc.Unsafe do to memory. The agent keeps the compilers
 * from replacing them with instructions, which could not be told from those for a field. */
#ifndef CL_HOTSPOT_UNSAFE_H
#define CL_HOTSPOT_UNSAFE_H

#include "core/hotspot/method.h"

typedef enum unsafe_action {
    UNSAFE_OTHER,
    UNSAFE_MANAGES, /* allocates or frees */
    UNSAFE_READS,   /* these two take a base and an offset */
    UNSAFE_WRITES,
    UNSAFE_FILLS, /* a base, an offset and a size */
    UNSAFE_COPIES /* the source's base and offset, the target's, and a size */
} unsafe_action;

typedef struct unsafe_method {
    unsafe_action action;
    uint8_t size; /* of what it reads or writes; 0 for a reference */
} unsafe_method;

unsafe_method cl_unsafe_method(method_names names);

#endif
