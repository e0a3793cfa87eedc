#include <stdlib.h>
#include <string.h>

char *repeat(int count);

static _Thread_local char letter = 'x';
static char spare[16];

char *repeat(int count)
{
    return memset(calloc(1, (size_t)count + 1), letter + spare[count], (size_t)count);
}
