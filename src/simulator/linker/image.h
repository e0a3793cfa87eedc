/* The ELF file of an enclave or a module, opened and checked but not loaded. */
#ifndef CL_LINKER_IMAGE_H
#define CL_LINKER_IMAGE_H

#include "core/finding/code_module.h"
#include "simulator/abi/enclave_abi.h"

#include <cloister/result.h>

enum { MAX_PROGRAM_HEADERS = 64 };

typedef enum image_kind { ENCLAVE_IMAGE, MODULE_IMAGE } image_kind;

typedef struct image {
    const char *path;
    image_kind kind;
    int descriptor;
    abi_file_id identity;
    program_header headers[MAX_PROGRAM_HEADERS];
    size_t header_count;
    uint64_t sections_offset;
    size_t section_count;
    uint64_t entry;
    uint64_t size; /* of the loaded segments, in whole pages from address 0 */
    uint64_t tls_size;
    uint64_t tls_alignment;
    uint64_t abi_version;
    abi_settings settings;
    bool has_debug_malloc;
    bool has_compiled_engine;
    bool checks_host_memory;
    bool has_module_note;
} image;

/* On failure there is nothing to close. */
oe_result_t cl_image_open(const char *path, image_kind kind, image *out);
void cl_image_close(image *file);

static inline bool is_image(const char *path, image_kind kind)
{
    image file;
    if (cl_image_open(path, kind, &file) != OE_OK)
        return false;
    cl_image_close(&file);
    return true;
}

/* As cl_image_open, for a file that is open already, and stays the caller's. */
oe_result_t cl_image_read(const char *path, int descriptor, image_kind kind, image *out);

/* Copies the segments to `base`, where `file->size` bytes are zero and writable. They are copied
 * rather than mapped, as on real hardware, so a rebuild never disturbs a running enclave. */
oe_result_t cl_image_copy(const image *file, uintptr_t base);

static inline loaded_image image_at(const image *file, uintptr_t base)
{
    return (loaded_image){base, file->headers, file->header_count};
}

/* Whether the range of ELF addresses lies within one loaded segment that has all of `flags`. */
bool cl_image_holds(const loaded_image *loaded, uint64_t address, uint64_t size, uint32_t flags);

/* Whether it is readable and came from the file, rather than from the zeros that follow. A small
 * file may ask for 64 GiB of those, so a table that could lie there would take minutes to walk. */
bool cl_image_stores(const loaded_image *loaded, uint64_t address, uint64_t size);

static inline bool is_same_id(abi_file_id a, abi_file_id b)
{
    return a.device == b.device && a.inode == b.inode;
}

#endif
