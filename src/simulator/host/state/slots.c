#include "simulator/host/state/slots.h"

#include "simulator/host/state/announce.h"
#include "simulator/host/state/dumps.h"

#include <sgx_mm.h>
#include <stdlib.h>

static void bind_slot(cloister_enclave_t *e, slot *s, const thread_layout *t)
{
    s->enclave = e;
    s->tcs = t->tcs.start;
    s->thread_pointer = t->pointer;
    s->shared = (abi_thread *)(t->pointer + ABI_CONTROL_BLOCK);
    s->stack = t->stack;
    s->exception_stack = t->exception_stack;
    s->was_used = false;
    *(uintptr_t *)t->pointer = t->pointer;
    *slot_word(t->pointer) = s;
    s->shared->stack_start = t->stack.start;
    s->shared->stack_end = t->stack.end;
}

bool cl_slots_create(cloister_enclave_t *e)
{
    e->slots = aligned_alloc(CACHE_LINE, (MAX_THREADS + 1) * sizeof *e->slots);
    for (size_t i = 0; e->slots && i < e->map.threads.count; i++) {
        thread_layout t = thread_at(&e->map.threads, i);
        e->slots[i] = (slot){0};
        bind_slot(e, &e->slots[i], &t);
        e->slot_count++;
    }
    return e->slots;
}

slot *cl_slot_take(cloister_enclave_t *e, host_thread *thread)
{
    size_t count = load_acquire(&e->slot_count);
    size_t index = thread->last_slot && thread->last_slot < count ? thread->last_slot : 1;
    for (size_t tried = 1; tried < count; tried++, index = index + 1 < count ? index + 1 : 1) {
        slot *s = &e->slots[index];
        int nobody = 0;
        if (!load_relaxed(&s->holder) &&
            atomic_compare_exchange_strong(&s->holder, &nobody, load_relaxed(&thread->tid)))
            return s;
    }
    return NULL;
}

static bool is_writable(cloister_enclave_t *e, address_range range)
{
    for (uintptr_t at = range.start; at < range.end; at += PAGE_BYTES) {
        cloister_model_page_t page = cl_model_page(e->model, at);
        if (!page.is_valid || page.is_pending ||
            !(page.prot & page.table_prot & SGX_EMA_PROT_WRITE))
            return false;
    }
    return range.start < range.end;
}

/* Calls can use the thread only if it is laid out like the others, around its TCS. */
void cl_slot_adopt(cloister_enclave_t *e, uintptr_t tcs, const thread_control *fields)
{
    thread_layout t = thread_around(&e->map.threads, tcs);
    if (tcs != t.tcs.start || e->map.base + fields->entry != (uintptr_t)e->entry ||
        e->map.base + fields->fs_offset != t.pointer || !is_writable(e, t.variables) ||
        !is_writable(e, t.exception_stack) ||
        !is_writable(e, (address_range){t.stack.end - PAGE_BYTES, t.stack.end}))
        return;

    pthread_mutex_lock(&e->lock);
    size_t index = 1;
    while (index < e->slot_count && e->slots[index].holder != RETIRED)
        index++;
    if (index <= MAX_THREADS) {
        if (index == e->slot_count)
            e->slots[index] = (slot){0};
        bind_slot(e, &e->slots[index], &t);
        e->slots[index].holder = 0;
        e->slot_count = max_size(e->slot_count, index + 1);
        cl_announce_threads(e);
    }
    pthread_mutex_unlock(&e->lock);
}

void cl_slot_join_worker(slot *s)
{
    cl_dump_worker_fully(s);
    if (s->has_worker)
        pthread_join(s->worker, NULL);
    s->has_worker = false;
}

bool cl_slots_retire(cloister_enclave_t *e, address_range pages)
{
    bool all = true;
    pthread_mutex_lock(&e->lock);
    for (size_t i = 0; i < e->slot_count && all; i++) {
        slot *s = &e->slots[i];
        int nobody = 0;
        if (s->holder == RETIRED || !range_holds(pages, s->tcs, 1))
            continue;
        all = i && atomic_compare_exchange_strong(&s->holder, &nobody, RETIRED);
        if (all) {
            cl_slot_join_worker(s);
            s->was_used = false;
        }
    }
    cl_announce_threads(e);
    pthread_mutex_unlock(&e->lock);
    return all;
}
