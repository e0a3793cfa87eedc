#include "simulator/enclave/libc/streams.h"

#include "core/base/bits.h"

#include <stdio.h>
#include <unistd.h>

/* __stdio_exit, by a name that musl's exit does not also define. */
void __stdio_exit_needed(void);

static _Thread_local bool is_closing;

/* musl leaves a stream unlocked until it has started a thread itself, or until the stream is
 * first locked by hand. */
static FILE *enable_locking(FILE *stream)
{
    flockfile(stream);
    funlockfile(stream);
    return stream;
}

FILE *__real___ofl_add(FILE *stream);
FILE *__wrap___ofl_add(FILE *stream);

/* Every stream that musl opens passes through here. */
FILE *__wrap___ofl_add(FILE *stream)
{
    return __real___ofl_add(enable_locking(stream));
}

void cl_streams_open(void)
{
    enable_locking(stdin);
    enable_locking(stdout);
    enable_locking(stderr);
}

int __real___lockfile(FILE *stream);
int __wrap___lockfile(FILE *stream);

/* A thread that is blocked in a read holds its stream's lock, and must not hold up exit too. */
int __wrap___lockfile(FILE *stream)
{
    if (likely(!is_closing))
        return __real___lockfile(stream);
    for (int tries = 20; tries && ftrylockfile(stream); tries--)
        usleep(1000);
    return 0;
}

FILE **__real___ofl_lock(void);
FILE **__wrap___ofl_lock(void);

/* The last flush holds the list of streams, and may run a cookie's function that opens another. */
FILE **__wrap___ofl_lock(void)
{
    static _Thread_local FILE **held;
    FILE **list = held ? held : __real___ofl_lock();
    held = is_closing ? list : NULL;
    return list;
}

void cl_streams_close(void)
{
    is_closing = true;
    __stdio_exit_needed();
}
