/* An unwinder asks each frame's personality routine whether that frame handles the exception. Ours
 * always says yes and names no landing pad, so the frame goes on as if its call had returned. This
 * needs nothing of the C++ library, which a preloaded library may not be able to link to. */
#include "core/cxx/catch.h"

/* From the Itanium C++ ABI. */
enum { SEARCH_PHASE = 1, FORCED_UNWIND = 8 };
enum { HANDLER_FOUND = 6, INSTALL_CONTEXT = 7, CONTINUE_UNWIND = 8 };

static _Thread_local void *volatile caught;

INTERNAL int cl_catch_all(int version, int actions, uint64_t language, void *exception);

__attribute__((used)) int cl_catch_all(int version, int actions, uint64_t language, void *exception)
{
    (void)version, (void)language;
    if (actions & FORCED_UNWIND)
        return CONTINUE_UNWIND;
    if (actions & SEARCH_PHASE)
        return HANDLER_FOUND;
    caught = exception;
    return INSTALL_CONTEXT;
}

__attribute__((noinline)) void *cl_call_catching(new_operator *function, size_t size,
                                                 uintptr_t second, void **exception)
{
    __asm__(".cfi_personality 0x1b, cl_catch_all"); /* as a 32-bit distance */
    void *result = function(size, second, 0);
    *exception = caught;
    caught = NULL;
    return *exception ? NULL : result;
}
