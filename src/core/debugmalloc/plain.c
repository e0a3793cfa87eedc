#include "core/debugmalloc/plain.h"

#include "core/debugmalloc/room.h"

#include <openenclave/advanced/allocator.h>

bool cl_plain_begin(void *given)
{
    bool is_followed = watch(WATCH_ENTER_PLAIN, 0, 0);
    if (is_followed && given)
        cl_room_give(oe_allocator_malloc_usable_size(given), 0);
    return is_followed;
}

void *cl_plain_end(bool is_followed, void *result)
{
    if (!is_followed)
        return result;
    size_t size = result ? oe_allocator_malloc_usable_size(result) : 0;
    if (result)
        cl_room_take(size, 0);
    watch(WATCH_LEAVE_PLAIN, (uintptr_t)result, size);
    return result;
}

void *cl_plain_resize(void *(*resize)(void *, size_t), void *block, size_t size)
{
    bool is_followed = cl_plain_begin(block);
    void *resized = resize(block, size);
    cl_plain_end(is_followed, resized || !size ? resized : block);
    return resized;
}
