/* The Serial collector's heap is four spaces, each filled from its bottom to its top. The agent
 * turns threads' allocation buffers off, so all that is above a top is free, to the byte. */
#ifndef CL_HOTSPOT_SPACES_H
#define CL_HOTSPOT_SPACES_H

#include "core/hotspot/object.h"

typedef struct collection {
    uint32_t number; /* from 1; 0 for none */
    bool is_full;
} collection;

address_range cl_java_heap_range(void);

/* While it is, tops and headers mean nothing. */
bool cl_java_is_collecting(void);

void cl_begin_collection(void);

/* Notes what has become free since the last call, and gives the collection that did it, if any. */
collection cl_end_collection(void);

/* The filled part of the space that has `address` in that part; otherwise empty. */
address_range cl_filled_around(uintptr_t address);

bool cl_is_in_old_generation(uintptr_t address);

/* The last that emptied this free place. */
collection cl_emptied_by(uintptr_t address);

/* The object at `address`, if it has survived a collection. Newer ones cannot be walked, since a
 * thread may be about to write the header of any. */
bool cl_find_survivor(uintptr_t address, java_object *object);

#endif
