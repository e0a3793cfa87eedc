/* What stack capture needs of a port, for a program with one thread. */
#define _GNU_SOURCE
#include "core/finding/port.h"

#include <dlfcn.h>
#include <stdlib.h>

extern void *__libc_stack_end;

bool cl_port_find_module(uintptr_t pc, code_module *module)
{
    Dl_info object;
    if (!dladdr((void *)pc, &object))
        return false;
    loaded_image image = cl_loaded_image_at(object.dli_fbase);
    return cl_code_module_find(&image, pc, module);
}

const bool cl_port_has_fixed_stacks = true;

uintptr_t cl_port_stack_end(uintptr_t sp)
{
    (void)sp;
    return (uintptr_t)__libc_stack_end;
}

void cl_port_emit(const finding *f)
{
    (void)f;
    abort();
}
