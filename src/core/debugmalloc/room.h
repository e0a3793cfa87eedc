/* Under a Permcheck engine, wide guards and a long quarantine use the heap that the program leaves
 * free. The program must not notice, so its own blocks are counted here as they would be with no
 * engine, and those counts decide what fits. All of this is for watched blocks only. */
#ifndef CL_DEBUGMALLOC_ROOM_H
#define CL_DEBUGMALLOC_ROOM_H

#include "core/debugmalloc/block.h"

#include <openenclave/advanced/mallinfo.h>

/* `padding` is as in block.h, or 0 for a block that has no header. */
void cl_room_take(size_t size, size_t padding);
void cl_room_give(size_t size, size_t padding);

/* The padding for a new block. */
size_t cl_room_padding(size_t size, size_t alignment);

/* How much all quarantines together may hold now, or 0 if that is no more than with no engine. */
size_t cl_room_for_quarantine(void);

/* False if the heap has room only because some blocks are outside it. */
bool cl_room_allows(size_t size);

/* Memory from outside a full heap, if the program's own blocks would leave room for this one. */
void *cl_room_borrow(size_t size, size_t alignment, size_t total);

/* Puts the program's own use in place of the allocator's figures. Returns false, and leaves them,
 * if the two do not differ by guards. This one may be called with no engine. */
bool cl_correct_heap_use(oe_mallinfo_t *use);

#endif
