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

/* There is a list for each source file. They are spread out so that one is soon found again. */
enum { BUCKET_BITS = 8 };
static _Atomic(global_list *) buckets[1 << BUCKET_BITS];
static atomic_bool has_vacancies;

static _Atomic(global_list *) *bucket_for(const global *globals)
{
    return &buckets[scramble((uintptr_t)globals) >> (64 - BUCKET_BITS)];
}

static const global *find_global(uintptr_t address)
{
    for (size_t bucket = 0; bucket < COUNT_OF(buckets); bucket++)
        for (const global_list *list = buckets[bucket]; list; list = list->next)
            for (size_t i = 0; i < list->count; i++)
                if (address - list->globals[i].start < list->globals[i].size_with_guard)
                    return &list->globals[i];
    return NULL;
}

static bool is_covered(const global *g)
{
    return g->start % 8 == 0 && range_holds(cl_summary.window, g->start, g->size_with_guard);
}

static global_list *take_list(_Atomic(global_list *) *bucket)
{
    for (global_list *list = has_vacancies ? *bucket : NULL; list; list = list->next)
        if (list->is_vacant && atomic_exchange(&list->is_vacant, false))
            return list;
    global_list *list = cl_port_metadata(sizeof *list, false);
    while (list && !atomic_compare_exchange_weak(bucket, &list->next, list))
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
    global_list *list = take_list(bucket_for(globals));
    if (list) {
        list->globals = globals;
        list->count = count;
    }
}

void __asan_unregister_globals(const global *globals, size_t count)
{
    has_vacancies = true;
    for (global_list *list = *bucket_for(globals); list; list = list->next)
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
