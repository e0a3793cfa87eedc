/* The memory manager's mutexes. A thread that holds one asks the host not to stop it, since the
 * enclave's last call needs the manager's region map whole. */
#include "core/base/lock.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <sgx_mm.h>

enum { FREE, HELD, CONTENDED };

struct _sgx_mm_mutex {
    _Alignas(CACHE_LINE) atomic_uint state; /* a futex */
    _Atomic(abi_thread *) owner;
    unsigned depth;
};

sgx_mm_mutex *sgx_mm_mutex_create(void)
{
    static sgx_mm_mutex mutexes[64];
    static atomic_size_t used;
    size_t index = used++;
    return index < COUNT_OF(mutexes) ? &mutexes[index] : NULL;
}

/* They last as long as the enclave. */
int sgx_mm_mutex_destroy(sgx_mm_mutex *mutex)
{
    return mutex->state == FREE ? 0 : EBUSY;
}

int sgx_mm_mutex_lock(sgx_mm_mutex *mutex)
{
    abi_thread *thread = current_thread();
    unsigned expected = FREE;
    /* Once the others are gone for good, a mutex that one of them holds is as good as ours. */
    if (load_relaxed(&mutex->owner) != thread && !cl_enclave.is_alone &&
        !atomic_compare_exchange_strong(&mutex->state, &expected, HELD))
        while (atomic_exchange(&mutex->state, CONTENDED) != FREE)
            futex_wait(&mutex->state, CONTENDED, CLOCK_MONOTONIC, NULL);
    store_relaxed(&thread->critical_depth, load_relaxed(&thread->critical_depth) + 1);
    store_relaxed(&mutex->owner, thread);
    mutex->depth++;
    return 0;
}

int sgx_mm_mutex_unlock(sgx_mm_mutex *mutex)
{
    abi_thread *thread = current_thread();
    if (!--mutex->depth) {
        store_relaxed(&mutex->owner, NULL);
        if (atomic_exchange(&mutex->state, FREE) == CONTENDED)
            futex_wake(&mutex->state, 1);
    }
    unsigned depth = load_relaxed(&thread->critical_depth) - 1;
    store_relaxed(&thread->critical_depth, depth);
    if (unlikely(load_relaxed(&thread->is_wanted_out)) && !depth)
        cl_gate(&(abi_message){ABI_GATE_YIELD, 0, 0});
    return 0;
}
