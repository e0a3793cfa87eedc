#include "counter.h"

static _Thread_local int issued;

int next_number(void)
{
    return ++issued;
}
