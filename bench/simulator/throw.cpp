/* Prints the nanoseconds that it takes to throw through argv[1] frames with destructors. */
#include "clock.h"

#include <cstdio>
#include <cstdlib>
#include <stdexcept>

static volatile long ended;

struct counted {
    ~counted()
    {
        ended = ended + 1;
    }
};

__attribute__((noinline)) static void descend(long depth)
{
    counted here;
    if (depth == 1)
        throw std::runtime_error("the bottom");
    if (depth > 1)
        descend(depth - 1);
}

int main(int, char **argv)
{
    const long throws = 50000;
    long depth = strtol(argv[1], nullptr, 10);
    long caught = 0;
    double start = nanoseconds();
    for (long i = 0; i < throws; i++) {
        try {
            descend(depth);
        } catch (const std::exception &) {
            caught++;
        }
    }
    printf("%.1f\n", (nanoseconds() - start) / throws);
    return caught != throws || ended != throws * depth;
}
