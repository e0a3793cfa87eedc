/* An enclave's ELF file, opened and checked but not loaded. */
#ifndef CL_HOST_IMAGE_H
#define CL_HOST_IMAGE_H

#include "base/enclave_abi.h"
#include "finding/code_module.h"

#include <cloister/result.h>
#include <libelf.h>

enum { MAX_PROGRAM_HEADERS = 64 };

typedef struct image {
    const char *path;
    int descriptor;
    Elf *elf;
    program_header headers[MAX_PROGRAM_HEADERS];
    size_t header_count;
    uint64_t entry;
    uint64_t size; /* of the loaded segments, in whole pages from address 0 */
    uint64_t tls_size;
    uint64_t tls_alignment;
    uint64_t abi_version;
    abi_settings settings;
    bool has_debug_malloc;
} image;

/* On failure there is nothing to close. */
oe_result_t cl_image_open(const char *path, image *out);
void cl_image_close(image *file);

/* Whether the range of ELF addresses lies within one loaded segment that has all of `flags`. */
bool cl_image_holds(const image *file, uint64_t address, uint64_t size, uint32_t flags);

/* Copies the segments to `base`, which is reserved, then relocates and protects them. */
oe_result_t cl_image_load(const image *file, uintptr_t base);

#endif
