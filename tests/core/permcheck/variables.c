/* What only the compiler can guard. A scenario must give the findings that its comments name. */
#include "support/scenario.h"

#include <pthread.h>

static volatile int sink;
int table[10];

SCENARIO(global_array)
{
    volatile int *entries = opaque(table);
    entries[9] = 1;
    entries[10] = 1; /* finds overflow */
}

SCENARIO(stack_array)
{
    char name[13] = "";
    volatile char *letters = opaque(name);
    sink = letters[12];
    sink = letters[13]; /* finds overflow */
    sink = letters[-1]; /* finds underflow */
}

static NOINLINE void *exit_from_a_frame(void *argument)
{
    char guarded[200];
    memset(opaque(guarded), 0, sizeof guarded);
    pthread_exit(argument);
}

static NOINLINE void *use_the_stack(void *argument)
{
    char large[2000];
    memset(opaque(large), 0, sizeof large);
    return argument;
}

SCENARIO(a_reused_stack_has_no_old_guards)
{
    pthread_t thread;
    for (int i = 0; i < 4; i++)
        EXPECT(!pthread_create(&thread, NULL, i % 2 ? use_the_stack : exit_from_a_frame, NULL) &&
               !pthread_join(thread, NULL));
}
