/* What a Linux host has besides module_hooks.c. */
#include "core/debugrt/list.h"
#include "core/debugrt/records.h"

#include <pthread.h>

DEFINE_HOOK(oe_debug_enclave_created_hook, const oe_debug_enclave_t *)
DEFINE_HOOK(oe_debug_enclave_terminated_hook, const oe_debug_enclave_t *)

uint64_t cl_debug_thread_id(void)
{
    return (uint64_t)pthread_self();
}

/* Each change is one store, so the lists are whole whichever thread had the lock. */
static void unlock_in_child(void)
{
    lock_drop(&cl_debug_lists_lock);
}

__attribute__((constructor)) static void prepare_for_forks(void)
{
    pthread_atfork(NULL, NULL, unlock_in_child);
}
