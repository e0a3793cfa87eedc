/* Keeps the heap whole across fork.
 *
 * Its locks must be the last taken before a fork and the first released after, since other fork
 * handlers may allocate. So our handlers are registered ahead of all others. glibc locks its list
 * of streams after the handlers have run, while a thread that holds that may be waiting for one
 * that allocates; so that lock is taken first here. */
#include "core/heap/arena.h"
#include "core/heap/relay.h"
#include "ports/linux/heap/next_symbol.h"
#include "ports/linux/heap/preload.h"

#include <pthread.h>

typedef void handler(void);
typedef int registrar(handler *before, handler *in_parent, handler *in_child, void *module);

registrar __register_atfork;
handler _IO_list_lock, _IO_list_unlock, _IO_list_resetlock;

static registrar *glibcs_registrar;

/* Permcheck's compiled engine is called with our locks held, so its own must be taken after them.
 * It sets this to what takes that lock, or drops it. */
EXPORTED void (*cloister_hold_engine)(bool holds);

static void hold_innermost(bool holds)
{
    if (holds)
        lock_take(&cl_arena.lock);
    cl_relay_hold(holds);
    if (!holds)
        lock_drop(&cl_arena.lock);
    if (cloister_hold_engine)
        cloister_hold_engine(holds);
}

static void before_fork(void)
{
    _IO_list_lock();
    cl_preload_before_fork();
    hold_innermost(true);
}

static void after_fork_in_parent(void)
{
    hold_innermost(false);
    cl_preload_after_fork(false);
    _IO_list_unlock();
}

static void after_fork_in_child(void)
{
    hold_innermost(false);
    cl_preload_after_fork(true);
    _IO_list_resetlock();
}

static void register_ours(void)
{
    glibcs_registrar = (registrar *)(uintptr_t)cl_next_symbol("__register_atfork");
    glibcs_registrar(before_fork, after_fork_in_parent, after_fork_in_child, NULL);
}

__attribute__((constructor)) static void register_ours_once(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, register_ours);
}

/* What pthread_atfork calls. */
EXPORTED int __register_atfork(handler *before, handler *in_parent, handler *in_child, void *module)
{
    register_ours_once();
    return glibcs_registrar(before, in_parent, in_child, module);
}
