#include "simulator/enclave/modules/tls.h"

#include "core/base/lock.h"
#include "simulator/abi/thread_layout.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/pages/regions.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/emm.h>
#include <string.h>

static spin_lock lock;
static _Atomic(enclave_module *) with_tls;

void *__tls_get_addr(const size_t *index);

__attribute__((weak)) void *__tls_get_addr(const size_t *index)
{
    return thread_pointer() - index[0] + index[1];
}

static void initialise(const enclave_module *m, char *pointer)
{
    char *block = pointer - m->object.tls_offset;
    memcpy(block, (const void *)(m->object.image.base + m->tls->address), m->tls->file_size);
    memset(block + m->tls->file_size, 0, m->tls->memory_size - m->tls->file_size);
}

void cl_module_tls_reset(void)
{
    if (likely(!load_relaxed(&with_tls)))
        return;
    lock_take(&lock);
    for (const enclave_module *m = with_tls; m; m = m->next_with_tls)
        initialise(m, thread_pointer());
    lock_drop(&lock);
}

/* The first fit, going down from the thread pointer. */
bool cl_module_tls_place(enclave_module *m, size_t alignment)
{
    size_t end = align_up(cl_enclave.boot.linked_tls_size + m->tls_size, alignment);
    for (bool has_moved = true; has_moved;) {
        has_moved = false;
        FOR_EACH_MODULE (other) {
            size_t offset = other->object.tls_offset;
            if (other != m && other->tls_size &&
                ranges_overlap((address_range){end - m->tls_size, end},
                               (address_range){offset - other->tls_size, offset})) {
                end = align_up(offset + m->tls_size, alignment);
                has_moved = true;
            }
        }
    }
    m->object.tls_offset = end;
    return end <= cl_enclave.boot.threads.tls_size;
}

static void initialise_if_in_use(const enclave_module *m, const thread_layout *t)
{
    if (((const abi_thread *)(t->pointer + ABI_CONTROL_BLOCK))->host_tid)
        initialise(m, (char *)t->pointer);
}

/* A thread that enters from now on sets its own up, and the rest are done for here. */
void cl_module_tls_add(enclave_module *m)
{
    const abi_threads *threads = &cl_enclave.boot.threads;
    lock_take(&lock);
    m->next_with_tls = with_tls;
    with_tls = m;
    lock_drop(&lock);

    for (size_t i = 0; i < threads->count; i++) {
        thread_layout t = thread_at(threads, i);
        initialise_if_in_use(m, &t);
    }
    for (cloister_mm_span_t s = {.end = cl_enclave.boot.dynamic_start};
         cloister_mm_query(s.end, &s);) {
        if (cl_is_added_thread(&s)) {
            thread_layout t = thread_around(threads, s.start);
            initialise_if_in_use(m, &t);
        }
    }
}

void cl_module_tls_remove(enclave_module *m)
{
    lock_take(&lock);
    if (with_tls == m)
        with_tls = m->next_with_tls;
    for (enclave_module *other = with_tls; other; other = other->next_with_tls)
        if (other->next_with_tls == m)
            other->next_with_tls = m->next_with_tls;
    lock_drop(&lock);
}
