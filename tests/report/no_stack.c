/* Wipes the record of where a block came from, and is found out only at termination. */
#include <stdlib.h>

int main(void)
{
    volatile char *block = calloc(4, 8);
    for (volatile int i = 1; i <= 16; i++)
        block[-i] = 'x';
}
