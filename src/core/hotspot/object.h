/* An object in the Java heap:
 *
 *     | mark | class | length, in an array | fields or elements | padding |
 *     ^ start                              ^ data                         ^ end */
#ifndef CL_HOTSPOT_OBJECT_H
#define CL_HOTSPOT_OBJECT_H

#include "core/hotspot/symbol.h"

typedef struct java_object {
    uintptr_t start;
    uintptr_t data;
    uintptr_t end;
    uintptr_t type; /* its Klass */
} java_object;

/* Returns false if what lies at `start` cannot be a header. */
bool cl_read_object(uintptr_t start, java_object *object);

/* Goes from object to object, beginning at `start`, to the one that holds `address`. */
bool cl_walk_to(uintptr_t start, uintptr_t address, java_object *object);

/* Where the array begins whose elements do at `elements`. */
uintptr_t cl_array_of(uintptr_t elements);

size_t cl_reference_size(void);

/* What the reference that is stored at `place` leads to. */
uintptr_t cl_follow_reference(uintptr_t place);

/* Its type as Java writes it, with an array's length: "int[16]". */
void cl_describe_object(const java_object *object, text *out);

#endif
