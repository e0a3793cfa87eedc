/* What the stubs of unwritten.edl declare for both sides, so that the linters need no SDK. */
#ifndef TESTS_UNWRITTEN_H
#define TESTS_UNWRITTEN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct reply {
    char ok;
    int64_t total;
};

struct list {
    size_t size;
    char *bytes;
};

#endif
