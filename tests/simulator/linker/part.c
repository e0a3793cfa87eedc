/* One module, built several times. NAME begins its symbols, and BELOW names one that it calls. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#define JOIN(a, b) a##b
#define OF(name, what) JOIN(name, what)
#define QUOTE(name) #name
#define TEXT(name) QUOTE(name)

int from_enclave(int value);
extern _Thread_local int enclaves_own;

int OF(NAME, _data) = 100;
_Thread_local int OF(NAME, _local) = 7;
static _Alignas(64) _Thread_local char zeroed[100];

#ifdef HUGE_TLS
_Thread_local char huge[1 << 20];
#endif

#ifdef BELOW
int OF(BELOW, _sum)(void);
#endif

int OF(NAME, _sum)(void)
{
    int sum = from_enclave(OF(NAME, _data)) + OF(NAME, _local)++ + zeroed[99]++ + enclaves_own;
#ifdef BELOW
    sum += OF(BELOW, _sum)();
#endif
    return (size_t)zeroed % 64 ? -1 : sum;
}

const char *whose(void)
{
    return TEXT(NAME);
}

void *OF(NAME, _next)(void)
{
    void *volatile found = dlsym(RTLD_NEXT, "whose");
    return found;
}

void *OF(NAME, _allocate)(void)
{
    void *volatile block = malloc(sizeof TEXT(NAME)); /* the allocation */
    return block;
}

void OF(NAME, _crash)(volatile int *wild)
{
    *wild = 1; /* the crash */
}

void *OF(NAME, _find)(void *handle, const char *name)
{
    void *volatile found = dlsym(handle, name);
    return found;
}

int __cxa_thread_atexit_impl(void (*function)(void *), void *argument, void *module);

static void at_thread_exit(void *counter)
{
    ++*(int *)counter;
}

void OF(NAME, _register_for_thread)(int *counter)
{
    extern void *__dso_handle;
    __cxa_thread_atexit_impl(at_thread_exit, counter, &__dso_handle);
}

static void at_exit(void)
{
    puts("atexit " TEXT(NAME));
}

void OF(NAME, _register)(void)
{
    if (atexit(at_exit) || setenv("KEPT_BY_LIBC", "1", 1))
        abort();
}

__attribute__((constructor)) static void construct(void)
{
    puts("+" TEXT(NAME));
}

__attribute__((destructor)) static void destruct(void)
{
    puts("-" TEXT(NAME));
}
