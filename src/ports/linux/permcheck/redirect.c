/* Sends shared libraries' jumps, throws and new stacks to the engine, as the program's are sent. A
 * library that is loaded later is found when the program next looks a symbol up. */
#include "core/permcheck/compiled/stack_guards.h"
#include "ports/linux/permcheck/exits.h"
#include "ports/linux/process/dynamic_image.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <string.h>
#include <unwind.h>

typedef void any_function(void);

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

static uintptr_t choose(const dynamic_image *d, const imported_name *now, void *context)
{
    (void)d, (void)context;
    const char *name = now->name;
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
        return is_missing ? 0 : (uintptr_t)replacements[i].function;
    }
    return 0;
}

typedef struct visit {
    unsigned long long *loads; /* as the loader had counted them at the last visit */
    size_t count;
} visit;

/* The first is the program itself, whose link has seen to it. The loader's lock is held meanwhile.
 */
static int visit_library(struct dl_phdr_info *info, size_t size, void *context)
{
    visit *v = context;
    (void)size;
    if (!v->count++) {
        bool is_as_before = *v->loads == info->dlpi_adds;
        *v->loads = info->dlpi_adds;
        return is_as_before;
    }
    dynamic_image d = cl_describe_image(info);
    cl_rebind_imports(&d, choose, NULL);
    return 0;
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
    dl_iterate_phdr(visit_library, &(visit){&loads, 0});
    if (wants_unwinder && !set_landing && find_unwinder(library))
        dl_iterate_phdr(visit_library, &(visit){&(unsigned long long){0}, 0});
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
