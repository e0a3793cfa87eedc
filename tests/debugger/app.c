/* An enclave to debug: a call, an ocall, a nested call, a callback from musl, and then a module. */
#include <assert.h>
#include <cloister/enclave.h>
#include <dlfcn.h>
#include <pthread.h>
#include <sgx_mm.h>
#include <stdlib.h>
#include <string.h>

_Thread_local int app_local = 40;
static const char *mode;
static char *blocks[2];

static int compare(const void *left, const void *right)
{
    for (int round = 1; round <= 2; round++) {
        void *plug = dlopen(getenv("PLUG"), RTLD_NOW);
        if (!plug)
            abort();
        app_local += ((int (*)(const char *, int))dlsym(plug, "plug_work"))(mode, round);
        blocks[round - 1] = *(char **)dlsym(plug, "kept");
        dlclose(plug);
    }
    return left == right;
}

CLOISTER_ECALL(inner, argument)
{
    int pair[] = {2, 1};
    qsort(pair, 2, sizeof *pair, compare);
}

__attribute__((noinline)) static void unloaded(void)
{
    free(blocks[0]);
    free(blocks[1]);
}

CLOISTER_ECALL(outer, argument)
{
    void *pages;
    mode = argument;
    if (sgx_mm_alloc(NULL, 8192, SGX_EMA_COMMIT_ON_DEMAND, NULL, NULL, &pages))
        abort();
    *(volatile char *)pages = 1; /* the harmless fault */
    app_local++;
    cloister_call_host("bounce", NULL);
    unloaded();
}

static void *in_thread(void *argument)
{
    app_local = 7;
    assert(strcmp(mode, "thread-abort") != 0);
    *(volatile int *)argument = 1; /* the thread's crash */
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    mode = argv[argc - 1];
    if (strstr(mode, "thread") && !pthread_create(&thread, NULL, in_thread, NULL))
        pthread_join(thread, NULL);
    inner(NULL);
    unloaded();
    return 0;
}
