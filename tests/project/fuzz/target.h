/* What every fuzz target needs. test_fuzz.py builds and runs them. */
#ifndef CL_TESTS_FUZZ_TARGET_H
#define CL_TESTS_FUZZ_TARGET_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline _Noreturn void broken(const char *file, int line, const char *property)
{
    fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, property);
    abort();
}

#define REQUIRE(property) ((property) ? (void)0 : broken(__FILE__, __LINE__, #property))

/* A copy with a terminator, which the caller frees. */
static inline char *as_text(const uint8_t *data, size_t size)
{
    char *copy = calloc(size + 1, 1);
    REQUIRE(copy);
    return memcpy(copy, data, size);
}

/* The path of a file that holds these bytes until the next call. */
static inline const char *as_file(const void *data, size_t size)
{
    static char path[32];
    static int descriptor;
    if (!*path) {
        descriptor = memfd_create("input", MFD_CLOEXEC);
        snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    }
    REQUIRE(!ftruncate(descriptor, 0) && pwrite(descriptor, data, size, 0) == (ssize_t)size);
    return path;
}

#endif
