#include <cloister/permcheck.h>

void call_inside_barrier(void (*function)(void));

void call_inside_barrier(void (*function)(void))
{
    PC_WRITES_METADATA;
    function();
}
