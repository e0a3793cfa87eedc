/* Sends shared libraries' jumps, throws and new stacks to the engine, as the program's are sent. A
 * library that is loaded later is found when the program next looks a symbol up. */
#include "core/permcheck/compiled/stack_guards.h"
#include "ports/linux/permcheck/exits.h"
#include "ports/linux/permcheck/imports.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <unwind.h>

any_function __wrap_longjmp, __wrap__longjmp, __wrap_siglongjmp, __wrap_pthread_create;
void *__real_dlsym(void *library, const char *name);

static __typeof__(_Unwind_SetIP) *set_landing;
static __typeof__(_Unwind_GetCFA) *stack_pointer_of;
static bool wants_unwinder;

/* It is called for each frame that an exception lands in. */
static void note_landing(struct _Unwind_Context *context, _Unwind_Ptr landing)
{
    cl_note_landing(stack_pointer_of(context));
    set_landing(context, landing);
}

static any_function *choose(const char *name)
{
    static const struct {
        const char *name;
        any_function *function;
    } replacements[] = {{"longjmp", __wrap_longjmp},
                        {"_longjmp", __wrap__longjmp},
                        {"siglongjmp", __wrap_siglongjmp},
                        {"__longjmp_chk", (any_function *)__wrap___longjmp_chk},
                        {"setcontext", (any_function *)__wrap_setcontext},
                        {"makecontext", __wrap_makecontext},
                        {"pthread_create", __wrap_pthread_create},
                        {"_Unwind_SetIP", (any_function *)note_landing}};
    for (size_t i = 0; i < COUNT_OF(replacements); i++) {
        if (*name != *replacements[i].name || strcmp(name, replacements[i].name) != 0)
            continue;
        bool is_missing = replacements[i].function == (any_function *)note_landing && !set_landing;
        wants_unwinder |= is_missing;
        return is_missing ? NULL : replacements[i].function;
    }
    return NULL;
}

/* A look-up that fails allocates, so none is made until some library needs the unwinder. */
static bool find_unwinder(void *library)
{
    *(void **)&stack_pointer_of = __real_dlsym(library, "_Unwind_GetCFA");
    if (stack_pointer_of)
        *(void **)&set_landing = __real_dlsym(library, "_Unwind_SetIP");
    else
        dlerror();
    return set_landing;
}

INTERNAL void cl_redirect_libraries(void *library);

__attribute__((used)) void cl_redirect_libraries(void *library)
{
    static unsigned long long loads;
    int error = errno;
    cl_replace_imports(choose, &loads);
    if (wants_unwinder && !set_landing && find_unwinder(library))
        cl_replace_imports(choose, &(unsigned long long){0});
    wants_unwinder = false;
    errno = error;
}

DEFINE_DETOUR("__wrap_dlsym", "cl_redirect_libraries", "__real_dlsym");

static void redirect_at_start(void)
{
    cl_redirect_libraries(RTLD_DEFAULT);
}

__attribute__((used,
               section(".preinit_array"))) static void (*const first)(void) = redirect_at_start;
