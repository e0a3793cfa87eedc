#include "layers.h"

#include <unistd.h>

static inline __attribute__((always_inline)) void outer(int count)
{
    middle(count); /* in outer */
    latest = NULL;
}

int main(int argc, char **argv)
{
    if (chdir("/") || !argv[0])
        inner(argc);
    outer(argc); /* in main */
    return 0;
}
