/* The host's view of an enclave, of its threads, and of the calls in progress. */
#ifndef CL_HOST_STATE_ENCLAVE_H
#define CL_HOST_STATE_ENCLAVE_H

#include "core/base/lock.h"
#include "core/finding/unwind.h"
#include "report/resolver.h"
#include "simulator/abi/float_modes.h"
#include "simulator/host/loader/layout.h"
#include "simulator/host/loader/thread_pointer.h"
#include "simulator/sgxmodel/model.h"

#include <cloister/exception.h>
#include <cloister/host.h>
#include <signal.h>
#include <ucontext.h>

typedef struct call call;

/* What a signal handler needs to know about a host thread. Never freed, only reused. */
typedef struct host_thread {
    _Alignas(CACHE_LINE) struct host_thread *next;
    atomic_int tid; /* 0 while unused */
    uintptr_t thread_pointer;
    _Atomic(call *) innermost;
    size_t last_slot;
    void *signal_stack; /* NULL if the thread came with its own */
} host_thread;

enum { RETIRED = -1, LEAST_HANDLER_ROOM = 16 * 1024 };

/* One enclave thread. */
typedef struct slot {
    _Alignas(CACHE_LINE) atomic_int holder; /* a host thread's ID, 0, or RETIRED */
    cloister_enclave_t *enclave;
    uintptr_t thread_pointer;
    abi_thread *shared;
    address_range stack;
    address_range exception_stack;
    uintptr_t tcs;
    call *current;         /* the innermost */
    atomic_bool is_inside; /* false while waiting in the gate */
    bool was_used;
    bool is_dumped;              /* see dumps.h */
    atomic_bool is_worker_brief; /* part of its stack is, or is about to be, left out of cores */
    address_range undumped_host_stack;
    bool has_worker; /* started for pthread_create, and not yet joined */
    pthread_t worker;
    uint64_t worker_argument;
    oe_debug_thread_binding_t binding;
} slot;

/* Why a call ended early. */
typedef struct crash {
    int signal; /* 0 if there was none */
    int code;
    uintptr_t address;
    uint64_t page_fault_flags;
    unwind_state at;
} crash;

struct call {
    call *outer;
    slot *slot;
    host_thread *thread;
    bool is_final; /* runs although the enclave has stopped */
    bool is_nested;
    float_modes host_modes;
    crash crash;
};

typedef struct named_function {
    char *name;
    size_t index;                                /* for an ecall */
    void (*ocall)(cloister_enclave_t *, void *); /* for an ocall */
} named_function;

typedef struct function_table {
    named_function *entries; /* sorted by name */
    size_t count;
} function_table;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the fields are grouped by purpose */
struct cloister_enclave {
    char *path;
    layout map;
    module_list modules;
    debug_enclave record;
    bool is_announced;
    abi_function *entry;
    switch_method method;
    function_table ecalls;
    function_table ocalls;
    slot *slots;
    atomic_size_t slot_count;
    abi_boot boot;

    sgx_model *model; /* NULL for an enclave of version 1 */
    cloister_sgx_device_t device;
    bool traps_enclu;
    _Atomic uint64_t page_faults;
    _Atomic uint64_t page_ocalls;
    _Atomic uint64_t ocall_to_fail; /* by its number */
    atomic_int error_to_give;

    atomic_bool is_stopped;         /* no call may start, and those in progress are to end */
    atomic_bool is_out_of_patience; /* threads are stopped even in the memory manager */
    atomic_bool has_crashed;
    atomic_bool has_exited;
    atomic_bool has_lost_a_finding;
    atomic_bool was_cut_short; /* a thread was stopped at some arbitrary instruction */
    atomic_int exit_status;
    bool never_started;
    bool has_one_caller;
    bool is_lost_in_fork;
    cloister_enclave_t *next_followed; /* see calls/fork.h */
    size_t stack_peak;
    uint64_t refused_size;
    _Atomic uint64_t heap_peak; /* plus 1; 0 if the allocator has not said */

    pthread_mutex_t lock; /* for the resolver, the modules, the workers, and adding slots */
    resolver *resolver;
    cloister_report_t *report;
    bool owns_report;
};

static inline bool enclave_holds(const cloister_enclave_t *e, uintptr_t address)
{
    return address - e->map.base < e->map.size;
}

static inline bool is_debuggable(const cloister_enclave_t *e)
{
    return e->record.contract.flags & OE_DEBUG_ENCLAVE_MASK_DEBUG;
}

/* The page at an enclave's thread pointer ends with a word that leads the gate to the slot. */
NO_THREAD_POINTER static inline slot **slot_word(uintptr_t thread_pointer)
{
    return (slot **)(thread_pointer + PAGE_BYTES) - 1;
}

#endif
