/* An enclave for Permcheck's compiled engine. */
#include <cloister/permcheck.h>
#include <stdlib.h>
#include <string.h>

int act(const char *name);

static volatile unsigned char table[10];

int act(const char *name)
{
    volatile unsigned char on_stack[8] = {0};
    volatile unsigned char *volatile block = calloc(1, 10);
    volatile size_t extra = 1;
    PC_SHADOW_METADATA(on_stack, 4);
    volatile unsigned char *volatile header = on_stack;
    int sum = block[9 + (strcmp(name, "overflow") ? 0 : extra)];
    sum += table[9 + (strcmp(name, "global") ? 0 : extra)];
    sum += header[4 - (strcmp(name, "metadata") ? 0 : extra)];
    {
        PC_WRITES_METADATA;
        header[0] = 1;
    }
    PC_SHADOW_DATA(on_stack, 4);
    free((char *)block);
    return strcmp(name, "use-after-free") ? sum : block[0];
}
