#include "simulator/enclave/modules/atexit.h"

#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/runtime/reserve.h"

#include <stdlib.h>
#include <string.h>

typedef struct exit_function {
    struct exit_function *earlier;
    void (*function)(void *);
    void *argument;
    const enclave_module *owner;
    uint64_t serial;
} exit_function;

/* Not the modules' lock, which a constructor holds while it may wait for another thread. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static exit_function *latest;

int __cxa_atexit(void (*function)(void *), void *argument, void *handle);

/* Runs the latest that is the owner's, or has the serial. Returns false if there is none. */
static bool run_one(const enclave_module *owner, uint64_t serial)
{
    pthread_mutex_lock(&lock);
    exit_function **link = &latest;
    while (*link && (*link)->owner != owner && (*link)->serial != serial)
        link = &(*link)->earlier;
    exit_function *found = *link;
    exit_function entry = found ? *found : (exit_function){0};
    if (found)
        *link = entry.earlier;
    pthread_mutex_unlock(&lock);
    if (found) {
        cl_reserve_free(found);
        entry.function(entry.argument);
    }
    return found;
}

static void run_at_exit(void *serial)
{
    run_one(NULL, (uintptr_t)serial);
}

void cl_run_module_atexit(const enclave_module *m)
{
    while (run_one(m, 0))
        continue;
}

static int register_with_argument(void (*function)(void *), void *argument, void *handle)
{
    static uint64_t serials;
    const enclave_module *owner = cl_module_at(handle ? (uintptr_t)handle : (uintptr_t)function);
    if (!owner)
        return __cxa_atexit(function, argument, handle);
    exit_function *entry = cl_reserve_allocate(sizeof *entry);
    pthread_mutex_lock(&lock);
    bool failed = !entry || __cxa_atexit(run_at_exit, (void *)++serials, NULL);
    if (!failed) {
        *entry = (exit_function){latest, function, argument, owner, serials};
        latest = entry;
    }
    pthread_mutex_unlock(&lock);
    if (failed)
        cl_reserve_free(entry);
    return -failed;
}

static void call_plain(void *function)
{
    ((void (*)(void))function)();
}

static int register_plain(void (*function)(void))
{
    return register_with_argument(call_plain, (void *)function, (void *)function);
}

uintptr_t cl_intercept_atexit(const char *name)
{
    return !strcmp(name, "atexit")         ? (uintptr_t)register_plain
           : !strcmp(name, "__cxa_atexit") ? (uintptr_t)register_with_argument
                                           : 0;
}
