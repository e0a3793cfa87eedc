#include "layers.h"

void *volatile latest;

void before_middle(int count);

/* So that the next function does not start where the unit does. */
void before_middle(int count)
{
    inner(count + 1);
}

__attribute__((noinline)) void middle(int count)
{
    inner(count); /* in middle */
    latest = NULL;
}
