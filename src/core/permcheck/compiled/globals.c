/* The compilers put a guard after each global variable, and list them from a constructor. */
#include "core/base/lock.h"
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/port.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

typedef struct global_list {
    struct global_list *next;
    const global *globals;
    atomic_size_t count; /* 0 once its module is unloaded */
    atomic_bool is_vacant;
} global_list;

static _Atomic(global_list *) lists;

static const global *find_global(uintptr_t address)
{
    for (const global_list *list = lists; list; list = list->next)
        for (size_t i = 0; i < list->count; i++)
            if (address - list->globals[i].start < list->globals[i].size_with_guard)
                return &list->globals[i];
    return NULL;
}

static bool is_covered(const global *g)
{
    return g->start % 8 == 0 && range_holds(cl_summary.window, g->start, g->size_with_guard);
}

static global_list *take_list(void)
{
    for (global_list *list = lists; list; list = list->next)
        if (list->is_vacant && atomic_exchange(&list->is_vacant, false))
            return list;
    global_list *list = cl_port_metadata(sizeof *list, false);
    while (list && !atomic_compare_exchange_weak(&lists, &list->next, list))
        continue;
    return list;
}

void __asan_register_globals(const global *globals, size_t count)
{
    cl_permcheck_start();
    cl_guard_owners.find_global = find_global;
    for (const global *g = globals; g < globals + count; g++)
        if (is_covered(g))
            cl_summary_set_object(g->start, g->size, g->size_with_guard, SUMMARY_GLOBAL_GUARD,
                                  true);
    global_list *list = take_list();
    if (list) {
        list->globals = globals;
        list->count = count;
    }
}

void __asan_unregister_globals(const global *globals, size_t count)
{
    for (global_list *list = lists; list; list = list->next)
        if (list->count && list->globals == globals) {
            list->count = 0;
            list->is_vacant = true;
        }
    for (const global *g = globals; g < globals + count; g++)
        if (is_covered(g))
            cl_summary_fill(g->start, g->size_with_guard, 0);
}

/* Clang may put them all in one section, and then each file's constructor offers the whole. */

void __asan_register_elf_globals(bool *is_done, const global *start, const global *end)
{
    if (start && !*is_done)
        __asan_register_globals(start, (size_t)(end - start));
    *is_done = true;
}

void __asan_unregister_elf_globals(bool *is_done, const global *start, const global *end)
{
    if (start && *is_done)
        __asan_unregister_globals(start, (size_t)(end - start));
    *is_done = false;
}

/* For C++'s order of initialisation, which is not checked. */

void __asan_before_dynamic_init(const char *unit)
{
    (void)unit;
}

void __asan_after_dynamic_init(void)
{
}
