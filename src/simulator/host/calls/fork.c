#include "simulator/host/calls/fork.h"

#include "simulator/host/faults/signals.h"
#include "simulator/host/state/announce.h"
#include "simulator/host/state/host_thread.h"

#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static cloister_enclave_t *enclaves;
static bool has_handlers;

static bool is_ours(const slot *s)
{
    const call *c = cl_this_thread ? cl_this_thread->innermost : NULL;
    while (c && c->slot != s)
        c = c->outer;
    return c;
}

static void take_over_slot(slot *s)
{
    if (is_ours(s)) {
        s->holder = s->shared->host_tid = gettid();
    } else if (s->holder > 0) {
        s->enclave->is_lost_in_fork = true;
        s->enclave->is_stopped = true;
        s->is_inside = false;
        s->holder = 0;
        cl_debug_unbind(&s->binding);
    } else if (s->has_worker && s->holder != RETIRED) {
        s->shared->generation++; /* it has ended, but may not have got to saying so */
    }
    s->has_worker = false;
}

static void before_fork(void)
{
    pthread_mutex_lock(&lock);
    cl_signals_hold();
    cl_debug_hold_lists();
}

static void in_parent(void)
{
    cl_debug_release_lists();
    cl_signals_unhold();
    pthread_mutex_unlock(&lock);
}

/* A thread that is in no call holds these locks only to read. */
static void in_child(void)
{
    in_parent();
    for (cloister_enclave_t *e = enclaves; e; e = e->next_followed) {
        pthread_mutex_init(&e->lock, NULL);
        pthread_mutex_init(&e->report->lock, NULL);
        if (e->model)
            cl_model_reset_lock(e->model);
        for (size_t i = 0; i < e->slot_count; i++)
            take_over_slot(&e->slots[i]);
    }
}

static void install(void)
{
    has_handlers = !pthread_atfork(before_fork, in_parent, in_child);
}

bool cl_prepare_for_forks(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
    return has_handlers;
}

void cl_follow_forks(cloister_enclave_t *e)
{
    pthread_mutex_lock(&lock);
    e->next_followed = enclaves;
    enclaves = e;
    pthread_mutex_unlock(&lock);
}

void cl_stop_following_forks(cloister_enclave_t *e)
{
    pthread_mutex_lock(&lock);
    cloister_enclave_t **link = &enclaves;
    while (*link && *link != e)
        link = &(*link)->next_followed;
    if (*link)
        *link = e->next_followed;
    pthread_mutex_unlock(&lock);
}
