/* Starts host threads for the enclave's pthread_create, and gets every thread out again. */
#include "simulator/host/state/enclave.h"

#include <limits.h>
#include <linux/futex.h>
#include <time.h>
#include <unistd.h>

enum { PATIENCE = 2000 };

static void *run_worker(void *argument)
{
    slot *s = argument;
    host_thread *thread = cl_host_thread_attach();
    if (thread) {
        s->holder = thread->tid;
        cl_enter(s, thread, &(abi_message){ABI_ENTER_THREAD, s->worker_argument, 0}, false);
    } else {
        /* Its creator is waiting for a thread that will never come. */
        finding f = {.kind = FINDING_CRASH, .count = 1, .detail = "the host ran out of memory"};
        cl_record_finding(s->enclave, &f);
        s->enclave->has_crashed = true;
        cl_enclave_stop(s->enclave);
    }
    /* The slot is free before a joiner wakes, so that a join always makes room for a create. Its
     * next worker starts only after this one has been joined. */
    s->holder = 0;
    s->shared->generation++;
    syscall(SYS_futex, &s->shared->generation, FUTEX_WAKE_PRIVATE, INT_MAX);
    return NULL;
}

void cl_worker_join(slot *s)
{
    if (s->has_worker)
        pthread_join(s->worker, NULL);
    s->has_worker = false;
}

oe_result_t cl_worker_spawn(cloister_enclave_t *e, host_thread *thread, abi_message *message)
{
    slot *s = cl_slot_take(e, thread);
    if (!s)
        return OE_OUT_OF_THREADS;
    pthread_mutex_lock(&e->lock);
    cl_worker_join(s);
    s->worker_argument = message->first;
    bool started = s->has_worker = !pthread_create(&s->worker, NULL, run_worker, s);
    pthread_mutex_unlock(&e->lock);
    if (!started)
        s->holder = 0;
    return started ? OE_OK : OE_OUT_OF_MEMORY;
}

/* A thread that is waiting in an ocall is left in peace: the gate stops it on its way back. */
static bool interrupt_those_inside(cloister_enclave_t *e)
{
    bool any = false;
    for (size_t i = 0; i < e->slot_count; i++) {
        slot *s = &e->slots[i];
        int holder = s->holder;
        if (holder > 0 && s->is_inside) {
            tgkill(getpid(), holder, STOP_SIGNAL);
            any = true;
        }
    }
    return any;
}

static void wait_briefly(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
}

bool cl_may_stop(const call *c)
{
    const cloister_enclave_t *e = c->slot->enclave;
    if (c->is_final || !e->is_stopped)
        return false;
    c->slot->shared->is_wanted_out = true;
    return !c->slot->shared->critical_depth || e->is_out_of_patience;
}

/* The signal does nothing to a thread that is just crossing over, so it is sent until all are out.
 * A thread marks itself inside before it looks at `is_stopped`, so none can slip in unseen. */
static void evict(cloister_enclave_t *e)
{
    for (unsigned tries = 0; interrupt_those_inside(e); tries++) {
        /* It may be waiting for something that the crashed thread will never give up. */
        if (tries >= PATIENCE && e->has_crashed)
            e->is_out_of_patience = true;
        wait_briefly();
    }
}

void cl_enclave_stop(cloister_enclave_t *e)
{
    if (!atomic_exchange(&e->is_stopped, true))
        evict(e);
}

/* A thread that was let back in to finish with the memory manager may need the signal again. */
void cl_enclave_await_empty(cloister_enclave_t *e)
{
    for (size_t i = 1; i < e->slot_count; i++)
        while (e->slots[i].holder > 0) {
            evict(e);
            wait_briefly();
        }
    for (size_t i = 1; i < e->slot_count; i++)
        cl_worker_join(&e->slots[i]);
}
