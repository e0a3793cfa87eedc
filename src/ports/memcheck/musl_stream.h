/* musl's FILE, which is the same from 1.1 to 1.2. Only the members that are used have names. */
#ifndef CL_MEMCHECK_MUSL_STREAM_H
#define CL_MEMCHECK_MUSL_STREAM_H

#include "core/base/bits.h"

typedef struct musl_stream {
    uintptr_t flags;
    char *read_at;
    char *read_end;
    uintptr_t unused_1;
    char *write_end;
    char *write_at;
    uintptr_t unused_2[3];
    size_t (*write)(struct musl_stream *stream, const char *bytes, size_t size);
    uintptr_t unused_3[5];
    int descriptor;
    int unused_4[5];
    int line_end; /* -1 if it is not flushed at each line */
    uintptr_t unused_5[10];
} musl_stream;

_Static_assert(offsetof(musl_stream, descriptor) == 120 && sizeof(musl_stream) == 232, "musl's");

#endif
