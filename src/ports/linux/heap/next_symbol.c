#include "ports/linux/heap/next_symbol.h"

#include <dlfcn.h>

_Thread_local volatile bool cl_is_finding_symbol;

void *cl_next_symbol(const char *name)
{
    cl_is_finding_symbol = true;
    void *address = dlsym(RTLD_NEXT, name);
    cl_is_finding_symbol = false;
    return address;
}
