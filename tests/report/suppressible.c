/* One finding of each of several kinds, each in a function of its own. */
#include <stdlib.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))

static char *volatile block;
static volatile size_t eight = 8;
static char buffer[32];

static NOINLINE void write_past(void)
{
    block = malloc(8);
    ((volatile char *)block)[eight] = 1;
    free(block);
}

static NOINLINE void copy_freed(void)
{
    block = malloc(64);
    free(block);
    memcpy(buffer, block, 3 * eight);
}

static NOINLINE void shift(void)
{
    block = buffer;
    strncpy(block, "abcdefghijklmnop", 3 * eight);
    strcpy(block, block + 1);
}

static NOINLINE void free_twice(void)
{
    block = malloc(8);
    free(block);
    free(block);
}

static NOINLINE void forget(void)
{
    block = strdup("forgotten");
    block = NULL;
}

int main(void)
{
    forget();
    write_past();
    copy_freed();
    shift();
    free_twice();
    return 0;
}
