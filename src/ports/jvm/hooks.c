/* The class cloister.weaver.Hooks. */
#include "ports/jvm/events.h"

#include <cloister/permcheck.h>
#include <stdatomic.h>
#include <stdlib.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wunused-parameter"
#define HOOK(type, name, ...) \
    JNIEXPORT type JNICALL Java_cloister_weaver_Hooks_##name(JNIEnv *env, jclass owner, __VA_ARGS__)

typedef struct barrier {
    struct barrier *outer;
    pc_scope scope;
} barrier;

static _Thread_local barrier *innermost;
static _Thread_local jint depth;

static void open_barrier(int map, unsigned long long rights)
{
    barrier *fresh = malloc(sizeof *fresh);
    if (!fresh)
        return;
    fresh->outer = innermost;
    innermost = fresh;
    depth++;
    pc_open_scope(&fresh->scope, map, rights, 0);
}

HOOK(jint, enter, jint rights, jint map, jlong states)
{
    jint before = depth;
    if (rights)
        open_barrier(PC_DECLARED_MAP, (unsigned)rights);
    if (map >= 0)
        open_barrier(map, (unsigned long long)states);
    return before;
}

HOOK(void, leave, jint before)
{
    for (; innermost && depth > before; depth--) {
        barrier *closed = innermost;
        innermost = closed->outer;
        pc_close_room(&closed->scope);
        free(closed);
    }
}

HOOK(void, mark, jlong address, jlong size, jint value, jlong result)
{
    static atomic_bool was_said;
    if (result && pc_request(0, PC_DECLARE, address, size, value, 0) == PC_BAD_RANGE &&
        !atomic_exchange(&was_said, true))
        WARN("an annotation gave %ld bytes at %#lx, which cannot be marked", (long)size,
             (unsigned long)address);
}
