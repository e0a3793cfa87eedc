/* Walks the frames of the code that HotSpot generates: the interpreter's, those of compiled methods
 * with what is inlined in them, and those of stubs. */
#ifndef CL_HOTSPOT_FRAMES_H
#define CL_HOTSPOT_FRAMES_H

#include "core/finding/unwind.h"

typedef struct java_place {
    uintptr_t method;
    size_t index; /* of the bytecode */
} java_place;

bool cl_is_java_code(uintptr_t pc);

/* Stores the frame's places, innermost first, up to a `limit` that is not 0, and moves to its
 * caller, which may be native. Returns how many; a stub has none. If there is no way on,
 * `state->pc` becomes 0. */
size_t cl_java_step(unwind_state *state, java_place *places, size_t limit);

#endif
