#include "simulator/host/state/stop.h"

#include "simulator/host/state/host_thread.h"
#include "simulator/host/state/slots.h"

#include <time.h>
#include <unistd.h>

enum { PATIENCE = 2000 };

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
        cl_slot_join_worker(&e->slots[i]);
}
