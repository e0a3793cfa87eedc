/* What the simulator's host tells the library that --check=init preloads. The host finds the table
 * by name, so it may be from an earlier release: members are only ever added at the end. */
#ifndef CL_BASE_INIT_HOOKS_H
#define CL_BASE_INIT_HOOKS_H

#include "core/base/range.h"
#include "core/base/watch.h"

#define INIT_HOOKS_NAME "cloister_init_hooks"

typedef struct init_hooks {
    /* The image is in place, and has not run. */
    void (*image_loaded)(address_range enclave, const watched_image *image);
    void (*image_unloaded)(uintptr_t base);

    /* Around an ecall. `sp` is the lowest address of the caller's own frames. */
    void (*call_begins)(const char *name, const void *argument, uintptr_t sp);
    void (*call_ends)(const char *name);
} init_hooks;

#endif
