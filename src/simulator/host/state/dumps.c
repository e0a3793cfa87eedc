#include "simulator/host/state/dumps.h"

#include <link.h>
#include <sys/mman.h>

/* For the gate, a finding and its symbols, besides the thread's variables. */
#define WORKER_FRAMES (512 * KIB)

static void set_dumped(address_range range, bool is_dumped)
{
    madvise((void *)range.start, range_size(range), is_dumped ? MADV_DODUMP : MADV_DONTDUMP);
}

void cl_dump_slot(slot *s, bool is_in_use)
{
    const layout *map = &s->enclave->map;
    thread_layout t = thread_around(&map->threads, s->tcs);
    s->is_dumped = is_in_use;
    if (s->tcs >= map->dynamic_start)
        return;
    set_dumped(t.variables, is_in_use);
    set_dumped((address_range){t.loaded_stack.start, t.exception_stack.end}, is_in_use);
}

static int add_tls_size(struct dl_phdr_info *object, size_t size, void *total)
{
    (void)size;
    for (size_t i = 0; i < object->dlpi_phnum; i++)
        if (object->dlpi_phdr[i].p_type == PT_TLS)
            *(size_t *)total += object->dlpi_phdr[i].p_memsz;
    return 0;
}

static size_t kept_by_glibc = WORKER_FRAMES;

/* Not later, since a forked child may find the loader's lock taken for good. */
__attribute__((constructor)) static void measure_tls(void)
{
    dl_iterate_phdr(add_tls_size, &kept_by_glibc);
}

void cl_dump_worker_briefly(slot *s)
{
    pthread_attr_t attributes;
    void *start;
    size_t size;
    if (pthread_getattr_np(s->worker, &attributes))
        return;
    if (!pthread_attr_getstack(&attributes, &start, &size) && size > kept_by_glibc) {
        uintptr_t end = align_down((uintptr_t)start + size - kept_by_glibc, PAGE_BYTES);
        s->undumped_host_stack = (address_range){(uintptr_t)start, end};
        set_dumped(s->undumped_host_stack, false);
    }
    pthread_attr_destroy(&attributes);
}

void cl_dump_worker_fully(slot *s)
{
    if (range_size(s->undumped_host_stack))
        set_dumped(s->undumped_host_stack, true);
    s->undumped_host_stack = (address_range){0};
    s->is_worker_brief = false;
}
