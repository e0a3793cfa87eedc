/* musl never lets go of the locks that it takes in exit, and with one thread has no need to. */
#define _GNU_SOURCE
#include "support/scenario.h"

static void (*at_the_end)(void);

__attribute__((destructor)) static void destruct(void)
{
    if (at_the_end) {
        puts("destructor");
        at_the_end();
    }
}

static void handler(void)
{
    puts("handler");
}

static void exit_again(void)
{
    exit(7);
}

static void register_late(void)
{
    EXPECT(!atexit(handler));
}

SCENARIO(destructor_calls_exit)
{
    EXPECT(!atexit(handler));
    at_the_end = exit_again;
}

SCENARIO(destructor_calls_atexit)
{
    EXPECT(!atexit(handler));
    at_the_end = register_late;
}

static ssize_t write_through(void *path, const char *bytes, size_t size)
{
    FILE *stream = fopen(path, "a");
    EXPECT(stream && fwrite(bytes, 1, size, stream) == size && !fclose(stream));
    return (ssize_t)size;
}

SCENARIO(last_flush_opens_a_stream)
{
    fputs("flushed\n",
          fopencookie("/dev/stdout", "w", (cookie_io_functions_t){.write = write_through}));
}
