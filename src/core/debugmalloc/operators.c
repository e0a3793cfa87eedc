/* C++'s operators over debug malloc, in an enclave. As a member of an archive this is linked only
 * into a program that uses one of them, and that has a C++ library too. */
#include "core/cxx/operators.h"
#include "core/debugmalloc/malloc.h"

any_function *_ZSt15get_new_handlerv(void);
void _ZSt17__throw_bad_allocv(void);
void *__cxa_begin_catch(void *exception);
void __cxa_end_catch(void);

static inline void *new_block(size_t size, size_t alignment, block_family family,
                              new_failure *otherwise)
{
    return cl_checked_new(size, alignment, family, otherwise);
}

static inline void delete_block(void *block, size_t size, size_t alignment, block_family family)
{
    cl_checked_delete(block, size, alignment, family);
}

static cxx_runtime find_runtime(void)
{
    return (cxx_runtime){_ZSt15get_new_handlerv, _ZSt17__throw_bad_allocv, __cxa_begin_catch,
                         __cxa_end_catch};
}

/* In a static link, the program's operators displace ours. */
static any_function *find_displaced(const char *name)
{
    (void)name;
    return NULL;
}
