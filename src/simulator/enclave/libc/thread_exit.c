#include "simulator/enclave/libc/thread_exit.h"

#include "core/base/lock.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/runtime/alias.h"
#include "simulator/enclave/runtime/reserve.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>

typedef struct exit_function {
    void (*function)(void *);
    void *argument;
    enclave_module *owner; /* stays loaded till then; may be NULL */
    struct exit_function *next;
} exit_function;

/* A key's generation is odd while it exists. A value counts only for the generation it was set
 * in, so deleting a key need not visit other threads. */
static struct {
    atomic_uint generation;
    void (*_Atomic destructor)(void *);
} keys[PTHREAD_KEYS_MAX];

typedef struct key_value {
    void *value;
    unsigned generation;
} key_value;

static _Thread_local exit_function *exit_functions;
static _Thread_local key_value *values; /* allocated at first use, to keep calls cheap */

int __cxa_thread_atexit_impl(void (*function)(void *), void *argument, void *module);

int __cxa_thread_atexit_impl(void (*function)(void *), void *argument, void *module)
{
    enclave_module *owner = cl_module_at(module ? (uintptr_t)module : (uintptr_t)function);
    exit_function *entry = cl_reserve_allocate(sizeof *entry);
    if (!entry)
        return -1;
    if (owner)
        owner->thread_exit_functions++;
    *entry = (exit_function){function, argument, owner, exit_functions};
    exit_functions = entry;
    return 0;
}

ALIAS(__cxa_thread_atexit, __cxa_thread_atexit_impl);

int pthread_key_create(pthread_key_t *key, void (*destructor)(void *))
{
    for (unsigned i = 0; i < PTHREAD_KEYS_MAX; i++) {
        unsigned seen = load_relaxed(&keys[i].generation);
        if (seen % 2 == 0 && atomic_compare_exchange_strong(&keys[i].generation, &seen, seen + 1)) {
            keys[i].destructor = destructor;
            *key = i;
            return 0;
        }
    }
    return EAGAIN;
}

static bool key_exists(pthread_key_t key)
{
    return key < PTHREAD_KEYS_MAX && load_relaxed(&keys[key].generation) % 2;
}

int pthread_key_delete(pthread_key_t key)
{
    if (!key_exists(key))
        return EINVAL;
    keys[key].generation++;
    return 0;
}

void *pthread_getspecific(pthread_key_t key)
{
    if (!values || key >= PTHREAD_KEYS_MAX)
        return NULL;
    return values[key].generation == load_relaxed(&keys[key].generation) ? values[key].value : NULL;
}

int pthread_setspecific(pthread_key_t key, const void *value)
{
    if (!key_exists(key))
        return EINVAL;
    if (!values)
        values = cl_reserve_allocate(PTHREAD_KEYS_MAX * sizeof *values);
    if (!values)
        return ENOMEM;
    values[key] = (key_value){(void *)value, load_relaxed(&keys[key].generation)};
    return 0;
}

/* Returns whether any destructor ran, and so may have set more values. */
static bool destroy_values(void)
{
    bool any = false;
    for (unsigned key = 0; values && key < PTHREAD_KEYS_MAX; key++) {
        void *value = pthread_getspecific(key);
        void (*destructor)(void *) = keys[key].destructor;
        if (value && destructor) {
            values[key].value = NULL;
            destructor(value);
            any = true;
        }
    }
    return any;
}

void cl_destroy_thread_locals(void)
{
    while (exit_functions) {
        exit_function entry = *exit_functions;
        cl_reserve_free(exit_functions);
        exit_functions = entry.next;
        entry.function(entry.argument);
        if (entry.owner)
            entry.owner->thread_exit_functions--;
    }
}

void cl_run_thread_exit_functions(void)
{
    for (int round = 0; exit_functions || values; round++) {
        cl_destroy_thread_locals();
        if (values && (round >= PTHREAD_DESTRUCTOR_ITERATIONS || !destroy_values())) {
            cl_reserve_free(values);
            values = NULL;
        }
    }
}
