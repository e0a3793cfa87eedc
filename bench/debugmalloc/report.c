/* Prints the nanoseconds that a tracking report takes, of a million live blocks from 1,024 sites.
 */
#include "clock.h"

#include <openenclave/debugmalloc.h>
#include <stdio.h>
#include <stdlib.h>

enum { BLOCKS = 1000000 };

/* Each bit of `path` picks one of two calls, and so one of two return addresses. */
static __attribute__((noinline)) void *along(unsigned path, int depth)
{
    void *volatile block;
    if (!depth)
        block = malloc(24);
    else if (path & 1)
        block = along(path / 2, depth - 1);
    else
        block = along(path >> 1, depth - 1);
    return block;
}

int main(void)
{
    static void *blocks[BLOCKS];
    uint64_t count;
    char *report;
    oe_debug_malloc_tracking_start();
    for (unsigned i = 0; i < BLOCKS; i++)
        blocks[i] = along(i, 10);
    double start = nanoseconds();
    if (oe_debug_malloc_tracking_report(&count, &report) != OE_OK || count != BLOCKS)
        return 1;
    printf("%f\n", nanoseconds() - start);
    free(report);
    for (unsigned i = 0; i < BLOCKS; i++)
        free(blocks[i]);
    return 0;
}
