/* A whole file in memory, where changes stay private. */
#ifndef CL_CLI_COMMON_FILE_COPY_H
#define CL_CLI_COMMON_FILE_COPY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct file_copy {
    char *bytes; /* NULL if it cannot be read */
    size_t size;
} file_copy;

/* `path` may be NULL. */
file_copy map_file(const char *path);
void unmap_file(file_copy file);

/* With its terminator. */
bool has_string(file_copy file, const char *word);

/* Whether Open Enclave's host library is linked into it, even if it is stripped. */
static inline bool is_open_enclave_host(file_copy program)
{
    return has_string(program, "oe_sgx_build_enclave");
}

static inline bool is_intel_host(file_copy program)
{
    return has_string(program, "sgx_ecall");
}

#endif
