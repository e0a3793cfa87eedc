#include "support/scenario.h"

#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>

SCENARIO(correct)
{
    oe_free(memset(opaque(oe_malloc(10)), 1, 10));
    EXPECT(oe_check_memory_leaks() == OE_OK);
}

SCENARIO(leaks)
{
    opaque(oe_malloc(10));
    EXPECT(oe_check_memory_leaks() == OE_MEMORY_LEAK);
}

SCENARIO(reads_past_the_end)
{
    volatile char *block = opaque(oe_malloc(10));
    (void)opaque((void *)(long)block[10]);
    oe_free((void *)block);
}
