/* A program or a library as the dynamic loader has left it, and the addresses that it calls
 * through. */
#ifndef CL_LINUX_PROCESS_DYNAMIC_IMAGE_H
#define CL_LINUX_PROCESS_DYNAMIC_IMAGE_H

#include "core/finding/code_module.h"

#include <elf.h>

struct dl_phdr_info;

typedef struct dynamic_image {
    loaded_image image;
    address_range range;
    const Elf64_Dyn *dynamic;
    Elf64_Sym *symbols;
    const char *names;
    const char *soname; /* or NULL */
    const uint32_t *hashes;
    const Elf64_Half *versions;
} dynamic_image;

dynamic_image cl_describe_image(const struct dl_phdr_info *info);

/* The first of this type if `at` is 0. NULL if there is none. */
const program_header *cl_segment_holding(const dynamic_image *d, uint32_t type, uintptr_t at);

/* `flags` are a segment's. The pages can always be read. */
bool cl_protect_segment(address_range pages, uint32_t flags);

typedef struct imported_name {
    const char *name;
    uintptr_t target;
    bool is_lazy; /* `target` may still lead to the loader */
    bool is_own;  /* the image defines the name itself */
} imported_name;

/* Returns the new target, or 0 to leave it. */
typedef uintptr_t import_chooser(const dynamic_image *d, const imported_name *now, void *context);

/* Weak references that nothing has answered are left out. False if mprotect was refused. */
bool cl_rebind_imports(const dynamic_image *d, import_chooser *choose, void *context);

#endif
