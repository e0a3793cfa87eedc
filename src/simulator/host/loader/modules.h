/* The files that make up an enclave: its own, the modules that it links against, and those that it
 * has loaded for itself. */
#ifndef CL_HOST_LOADER_MODULES_H
#define CL_HOST_LOADER_MODULES_H

#include "core/debugrt/records.h"
#include "report/resolver.h"
#include "report/vector.h"
#include "simulator/linker/error.h"
#include "simulator/linker/object.h"

typedef struct host_module {
    char *path;
    image file; /* only its headers, once loaded */
    elf_object object;
    void *staging;    /* where it waits until the enclave's range is laid out */
    known_file known; /* its ID is that of any earlier load of the very same file */
    VECTOR(uint16_t) needed;
    debug_module record;
} host_module;

typedef struct module_list {
    VECTOR(host_module *) all; /* the enclave first, then the linked ones in the order of look-up */
    size_t linked_count;       /* counting the enclave */
    size_t size;               /* of those together, with a guard page after each */
    size_t tls_size;
    bool needs_real_switch; /* some code in them does not tolerate a switch by store */
} module_list;

static inline oe_result_t out_of_memory(void)
{
    return cl_fail(OE_OUT_OF_MEMORY, "the host is out of memory");
}

/* Reads the enclave and all that it needs, and gives `files` a copy of each. Call
 * cl_modules_destroy even if this fails. */
oe_result_t cl_modules_gather(module_list *list, resolver *files, const char *path);

/* Moves them to `base`, which is reserved, then relocates and protects them. */
oe_result_t cl_modules_place(module_list *list, uintptr_t base);

void cl_module_destroy(host_module *m);
void cl_modules_destroy(module_list *list);

#endif
