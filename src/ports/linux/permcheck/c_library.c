#include "ports/linux/permcheck/c_library.h"

#include "core/permcheck/libc/port.h"
#include "ports/linux/permcheck/stand_ins.h"
#include "ports/linux/process/redirection.h"

#include <dlfcn.h>
#include <errno.h>
#include <regex.h>
#include <string.h>

const size_t cl_port_match_size = sizeof(regmatch_t);

int *cl_port_errno(void)
{
    return &errno;
}

static uintptr_t in_preloaded_heap;

/* The engine is in the program, where its wrappers must reach the routines themselves. So must a
 * preloaded heap of Cloister's, which works inside the guards. */
static bool is_spared(address_range image, const char *name)
{
#define NAME(name, shape) #name,
    static const char *const wrapped[] = {BULK_ROUTINES(NAME) COMMON_ROUTINES(NAME)
                                              INPUT_AND_OUTPUT(NAME) LARGE_FILE_ROUTINES(NAME)};
    if (!range_holds(image, (uintptr_t)cl_stand_ins, 1))
        return range_holds(image, in_preloaded_heap, 1);
    for (size_t i = 0; i < COUNT_OF(wrapped); i++)
        if (!strcmp(name, wrapped[i]))
            return true;
    return false;
}

void cl_check_c_library(void)
{
    static redirection all[MOST_STAND_INS];
    c_library library;
    size_t count = 0;
    if (!cl_find_c_library(&library))
        return;
    for (const routine *r = cl_catalog; r < cl_catalog + cl_catalog_size; r++) {
        FOR_EACH_NAME (name, r) {
            size_t found = cl_find_exports(&library, name, name_length(name), all + count,
                                           COUNT_OF(all) - count);
            for (; found; found--, count++) {
                all[count].stand_in = (uintptr_t)cl_stand_ins[count];
                cl_checked_functions[count].real = all[count].real;
                cl_checked_functions[count].routine = r;
            }
        }
    }
    if (!(in_preloaded_heap = (uintptr_t)dlsym(RTLD_DEFAULT, "cloister_hold_engine")))
        dlerror();
    if (!cl_redirect(&library, all, count, is_spared))
        cl_port_emit(&(finding){.type = RECORD_WARNING,
                                .detail = "mprotect was refused, so some calls of the C library "
                                          "are not checked"});
}
