/* Blocks that come straight from the allocator. A Permcheck engine may have closed the heap, so it
 * must hear of these too. */
#ifndef CL_DEBUGMALLOC_PLAIN_H
#define CL_DEBUGMALLOC_PLAIN_H

#include "core/debugmalloc/watch.h"

/* These go around a call of the allocator. `given` is the block that it frees or resizes, and
 * `result` is the one that the program has afterwards. Either may be NULL. The first returns
 * whether an engine is following the call, which it does not if that is debug malloc's own. */
bool cl_plain_begin(void *given);
void *cl_plain_end(bool is_followed, void *result);

/* The same for a call of realloc. */
void *cl_plain_resize(void *(*resize)(void *, size_t), void *block, size_t size);

#endif
