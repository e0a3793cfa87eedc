/* What only the checker notices. */
#include "support/scenario.h"

#include <malloc.h>
#include <mcheck.h>

static enum mcheck_status last_heard;

static void hear(enum mcheck_status status)
{
    last_heard = status;
}

SCENARIO(probes_a_whole_block)
{
    char *block = malloc(10);
    EXPECT(mprobe(block) == MCHECK_DISABLED);
    int result = mcheck(hear);
    mtrace();
    mcheck_check_all();
    printf("%d %d %d\n", result, mprobe(block), last_heard);
    free(block);
    muntrace();
}

SCENARIO(probes_damaged_blocks)
{
    EXPECT(!mcheck_pedantic(hear));
    char *over = opaque(malloc(10));
    char *under = opaque(malloc(10));
    char *freed = malloc(10);
    free(opaque(freed));
    over[10] = 1;
    mcheck_check_all();
    EXPECT(last_heard == MCHECK_TAIL && mprobe(over) == MCHECK_TAIL);
    under[-1] = 1;
    EXPECT(mprobe(under) == MCHECK_HEAD && last_heard == MCHECK_HEAD);
    EXPECT(mprobe(freed) == MCHECK_FREE);
    _exit(0);
}

/* The arguments are the offset and the value. Only the second quarter was ever written. */
SCENARIO(writes_in_a_large_freed_block)
{
    enum { SIZE = 4000001 };
    char *block = malloc(SIZE);
    memset(block + SIZE / 4, 1, SIZE / 4);
    free(opaque(block));
    ((char *)opaque(block))[atoi(scenario_arguments[0])] = (char)atoi(scenario_arguments[1]);
    malloc_trim(0);
    _exit(0);
}
