/* <sanitizer/lsan_interface.h>, over debug malloc. */
#include "core/permcheck/compiled/lsan.h"

#include "core/base/lock.h"
#include "core/permcheck/port.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

typedef struct root_region {
    struct root_region *next;
    _Atomic(const void *) start; /* NULL if it is vacant */
    atomic_size_t size;
} root_region;

static _Atomic(root_region *) regions;

_Atomic(const heap_services *) cl_heap_services;

/* NULL if the program has no debug malloc. */
static const heap_services *services(void)
{
    if (!cl_heap_services)
        cl_port_wake_heap();
    return cl_heap_services;
}

void __lsan_disable(void)
{
    if (services())
        services()->ignore_begin();
}

void __lsan_enable(void)
{
    if (services())
        services()->ignore_end();
}

void __lsan_ignore_object(const void *inside)
{
    if (services())
        services()->ignore_block(inside);
}

int __lsan_do_recoverable_leak_check(void)
{
    return services() && services()->count_leaks(false);
}

/* The program goes on, and the check at the end finds whatever is lost later. */
void __lsan_do_leak_check(void)
{
    if (services())
        services()->count_leaks(true);
}

void __lsan_register_root_region(const void *start, size_t size)
{
    root_region *r = regions;
    while (r &&
           (r->start || !atomic_compare_exchange_strong(&r->start, &(const void *){NULL}, start)))
        r = r->next;
    if (!r && (r = cl_port_metadata(sizeof *r, true))) {
        r->start = start;
        while (!atomic_compare_exchange_weak(&regions, &r->next, r))
            continue;
    }
    if (r)
        r->size = size;
}

void __lsan_unregister_root_region(const void *start, size_t size)
{
    for (root_region *r = regions; r; r = r->next) {
        if (r->start == start && atomic_compare_exchange_strong(&r->size, &(size_t){size}, 0)) {
            r->start = NULL;
            return;
        }
    }
}

void cl_visit_root_regions(root_scanner *scan)
{
    for (const root_region *r = regions; r; r = r->next)
        if (r->start && r->size)
            scan(r->start, r->size);
}
