#include "simulator/host/state/host_thread.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define SIGNAL_STACK_SIZE (256 * KIB)

_Thread_local host_thread *cl_this_thread;

static _Atomic(host_thread *) records;
static atomic_long unused_records; /* so that a search of thousands is not in vain */
static pthread_key_t exit_key;
static bool has_exit_key;

static void detach(void *record)
{
    host_thread *thread = record;
    stack_t current;
    if (thread->signal_stack) {
        if (!sigaltstack(NULL, &current) && current.ss_sp == thread->signal_stack)
            sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
        munmap(thread->signal_stack, SIGNAL_STACK_SIZE);
    }
    cl_this_thread = NULL;
    unused_records++;
    thread->tid = 0;
}

static void after_fork(void)
{
    unused_records = 0;
    for (host_thread *thread = records; thread; thread = thread->next) {
        thread->tid = thread == cl_this_thread ? gettid() : 0;
        unused_records += thread != cl_this_thread;
    }
}

static void set_up(void)
{
    has_exit_key =
        !pthread_key_create(&exit_key, detach) && !pthread_atfork(NULL, NULL, after_fork);
}

static host_thread *claim_record(int tid)
{
    for (host_thread *thread = records; thread && unused_records; thread = thread->next) {
        int unused = 0;
        if (atomic_compare_exchange_strong(&thread->tid, &unused, tid)) {
            unused_records--;
            return thread;
        }
    }
    /* A thread's first malloc would get it an arena, which is 64 MiB in a core file. */
    host_thread *thread =
        mmap(NULL, sizeof *thread, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (thread == MAP_FAILED)
        return NULL;
    *thread = (host_thread){.next = records, .tid = tid};
    while (!atomic_compare_exchange_weak(&records, &thread->next, thread))
        continue;
    return thread;
}

/* An enclave's stack overflow leaves no room for a handler, so it needs a stack of its own. */
static bool ensure_signal_stack(host_thread *thread)
{
    stack_t stack;
    thread->signal_stack = NULL;
    if (!sigaltstack(NULL, &stack) && !(stack.ss_flags & SS_DISABLE))
        return true;
    stack = (stack_t){.ss_size = SIGNAL_STACK_SIZE};
    stack.ss_sp =
        mmap(NULL, stack.ss_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (stack.ss_sp == MAP_FAILED)
        return false;
    thread->signal_stack = stack.ss_sp;
    return !sigaltstack(&stack, NULL);
}

static void unblock_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(enclave_signals); i++)
        sigaddset(&set, enclave_signals[i]);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
}

host_thread *cl_host_thread_attach(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (cl_this_thread)
        return cl_this_thread;
    pthread_once(&once, set_up);
    host_thread *thread = has_exit_key ? claim_record(gettid()) : NULL;
    if (!thread)
        return NULL;
    thread->thread_pointer = get_thread_pointer();
    thread->innermost = NULL;
    if (!ensure_signal_stack(thread) || pthread_setspecific(exit_key, thread)) {
        detach(thread);
        return NULL;
    }
    unblock_signals();
    return cl_this_thread = thread;
}

host_thread *cl_host_thread_find(void)
{
    long tid = SYS_gettid;
    __asm__ volatile("syscall" : "+a"(tid) : : "rcx", "r11");
    host_thread *thread = records;
    while (thread && thread->tid != tid)
        thread = thread->next;
    return thread;
}
