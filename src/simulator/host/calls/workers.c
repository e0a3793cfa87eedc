#include "simulator/host/calls/workers.h"

#include "simulator/host/calls/call.h"
#include "simulator/host/faults/crash.h"
#include "simulator/host/state/dumps.h"
#include "simulator/host/state/host_thread.h"
#include "simulator/host/state/slots.h"
#include "simulator/host/state/stop.h"

#include <limits.h>
#include <linux/futex.h>
#include <unistd.h>

static void *run_worker(void *argument)
{
    slot *s = argument;
    host_thread *thread = cl_host_thread_attach();
    if (thread) {
        s->holder = thread->tid;
        cl_enter(s, thread, &(abi_message){ABI_ENTER_THREAD, s->worker_argument, 0}, false);
        cl_dump_slot(s, false);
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

oe_result_t cl_worker_spawn(cloister_enclave_t *e, host_thread *thread, abi_message *message)
{
    slot *s = cl_slot_take(e, thread);
    if (!s)
        return OE_OUT_OF_THREADS;
    pthread_mutex_lock(&e->lock);
    cl_slot_join_worker(s);
    s->worker_argument = message->first;
    s->is_worker_brief = true;
    bool started = s->has_worker = !pthread_create(&s->worker, NULL, run_worker, s);
    if (started)
        cl_dump_worker_briefly(s);
    pthread_mutex_unlock(&e->lock);
    if (!started)
        s->holder = 0;
    return started ? OE_OK : OE_OUT_OF_MEMORY;
}
