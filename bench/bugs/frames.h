/* For cases that leave frames without returning. A checker must forget the guards of those frames,
 * which the twin shows, and keep those of the frames that are still live, which the bug shows. */
#ifndef BENCH_BUGS_FRAMES_H
#define BENCH_BUGS_FRAMES_H

#include "bug.h"

/* Calls `leave` from below that many frames with arrays. */
static NOINLINE void descend(int depth, void (*leave)(void))
{
    char name[24], line[OPAQUE(70)];
    memset(OPAQUE(name), 0, sizeof name);
    memset(OPAQUE(line), 0, sizeof line);
    if (depth)
        descend(depth - 1, leave);
    else
        leave();
    USE(name[0] + line[0]);
}

/* Writes to all the memory where such frames were. */
static NOINLINE void reuse_the_stack(void)
{
    char fixed[1500], variable[OPAQUE(6000)];
    USE((char *)memset(OPAQUE(fixed), 1, sizeof fixed));
    USE((char *)memset(OPAQUE(variable), 1, sizeof variable));
}

enum { SLOTS = 6 };

static inline void carry_on(int slots[SLOTS])
{
    reuse_the_stack();
    OPAQUE(slots)[RIGHT_OR(SLOTS - 1, SLOTS)] = 1;
    USE(slots);
}

#endif
