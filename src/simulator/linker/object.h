/* Dynamic linking, for the host's loader and for dlopen. Every symbol is bound at load time.
 * Nothing that an image says is followed without a check that it stays inside the image. */
#ifndef CL_LINKER_OBJECT_H
#define CL_LINKER_OBJECT_H

#include "simulator/linker/image.h"

#include <elf.h>

enum { MAX_MODULES = 1024, MAX_MODULE_PATH = 4096 };

/* An image in memory. */
typedef struct elf_object {
    loaded_image image;
    const char *path;
    size_t tls_offset; /* its thread-local variables begin this far below the thread pointer */
    uint64_t dynamic;
    uint64_t dynamic_count;
    uint64_t gnu_hash;
    uint64_t versions;
    bool is_never_unloaded;
    uint64_t values[DT_PREINIT_ARRAYSZ + 1]; /* of the dynamic section, by tag */
} elf_object;

/* Fills in the rest from `image` and `path`. */
oe_result_t cl_object_read(elf_object *o);

/* These give NULL for what is absent or damaged. */
const char *cl_object_string(const elf_object *o, uint64_t offset);
const Elf64_Sym *cl_object_symbol(const elf_object *o, uint64_t index);
const Elf64_Sym *cl_object_find(const elf_object *o, const char *name);

/* The name of the next module that it needs. `*cursor` starts at 0. */
const char *cl_object_next_needed(const elf_object *o, size_t *cursor);

/* One more than the highest index of a symbol that it defines, or 0 if that is past the table. */
size_t cl_object_symbol_limit(const elf_object *o);

/* Where a symbol is looked for, in order. The enclave comes first. */
typedef struct symbol_scope {
    const elf_object **objects;
    size_t count;
    bool *was_used;                           /* for each, if not NULL */
    uintptr_t (*intercept)(const char *name); /* may replace one of the enclave's symbols */
} symbol_scope;

typedef struct definition {
    const elf_object *owner; /* NULL if there is none */
    const Elf64_Sym *symbol;
} definition;

definition cl_scope_find(const symbol_scope *s, const char *name, size_t first);

oe_result_t cl_object_relocate(const elf_object *o, const symbol_scope *s);

/* Finds the file of a module that `requester` names, and stores its whole path. */
oe_result_t cl_module_locate(const char *name, const elf_object *requester,
                             char path[MAX_MODULE_PATH]);

#endif
