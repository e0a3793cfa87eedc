/* intel_metadata SECTION: prints the sizes before and after a change. Then it tries the same on
 * damaged copies, and prints how many were refused. */
#include "tools/cli/running/intel_metadata.h"

#include "support/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_sizes(const char *section, size_t size)
{
    sdk_sizes sizes = {0};
    read_intel_sizes(section, size, &sizes);
    printf("%" PRIu64 " %" PRIu64 " %" PRIu64 "\n", sizes.heap_pages, sizes.stack_pages,
           sizes.threads);
}

int main(int argc, char **argv)
{
    static char original[1 << 15];
    const sdk_sizes wanted = {1000, 20, 7};
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    size_t size = file ? fread(original, 1, sizeof original, file) : 0;
    if (!size || fclose(file))
        return 2;
    uint64_t seed = 1;
    int refused = 0;
    for (int round = 0; round < 20000; round++) {
        size_t length = round % 16 == 15 ? 1 + random_below(&seed, size) : size;
        char *copy = memcpy(malloc(length), original, length);
        for (int i = 0; round && i < 4; i++)
            copy[random_below(&seed, length < 5000 ? length : 5000)] = (char)next_random(&seed);
        if (!round)
            print_sizes(copy, length);
        refused += !write_intel_sizes(copy, length, wanted);
        if (!round)
            print_sizes(copy, length);
        free(copy);
    }
    printf("%d\n", refused);
    return 0;
}
