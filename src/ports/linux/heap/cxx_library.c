#include "ports/linux/heap/cxx_library.h"

#include "core/base/bits.h"
#include "ports/linux/heap/next_symbol.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

/* Its address says whether there is a C++ library in the global scope. A look-up that fails would
 * allocate, perhaps when memory has run out, and would leave a message for dlerror. */
__attribute__((weak)) void __cxa_throw(void);

void *cl_find_in_cxx_library(const char *name)
{
    static const char *const libraries[] = {"libstdc++.so.6", "libc++.so.1"};
    void *address = __cxa_throw ? cl_next_symbol(name) : NULL;
    for (size_t i = 0; i < COUNT_OF(libraries) && !address; i++) {
        void *library = dlopen(libraries[i], RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
        address = library ? dlsym(library, name) : NULL;
    }
    return address;
}

any_function *cl_cxx_function(const char *name)
{
    void *address = cl_find_in_cxx_library(name);
    if (!address && !(address = dlsym(RTLD_DEFAULT, name))) {
        fprintf(stderr, "cloister: cannot find %s in the C++ library\n", name);
        abort();
    }
    return (any_function *)(uintptr_t)address;
}

static void *file_of(const void *address)
{
    Dl_info where;
    return address && dladdr(address, &where) ? where.dli_fbase : NULL;
}

/* The operators of a C++ library are the defaults. Those of another allocator go with its malloc,
 * which ours has replaced too. But if the program has a malloc of its own, the defaults must stay,
 * since they call that. */
any_function *cl_displaced_operator(const char *name)
{
    static const char *const signs[] = {"__cxa_throw", "_ZSt17__throw_bad_allocv", "malloc"};
    void *next = __cxa_throw ? cl_next_symbol(name) : NULL;
    bool has_own_malloc = file_of((void *)(uintptr_t)malloc) != file_of(signs);
    for (size_t i = 0; i < COUNT_OF(signs) && next && !has_own_malloc; i++)
        if (file_of(cl_next_symbol(signs[i])) == file_of(next))
            next = NULL;
    return (any_function *)(uintptr_t)next;
}
