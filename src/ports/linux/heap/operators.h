/* C++'s operators in a preloaded library, which goes on to define new_block and delete_block. */
#ifndef CL_LINUX_HEAP_OPERATORS_H
#define CL_LINUX_HEAP_OPERATORS_H

#include "core/cxx/operators.h"
#include "ports/linux/heap/cxx_library.h"

static cxx_runtime find_runtime(void)
{
    return (cxx_runtime){(any_function * (*)(void)) cl_cxx_function("_ZSt15get_new_handlerv"),
                         cl_cxx_function("_ZSt17__throw_bad_allocv"),
                         (void *(*)(void *))cl_cxx_function("__cxa_begin_catch"),
                         cl_cxx_function("__cxa_end_catch")};
}

static any_function *find_displaced(const char *name)
{
    return cl_displaced_operator(name);
}

#endif
