/* An enclave for forking.c. */
#include <cloister/enclave.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static int calls;

static void *count(void *unused)
{
    char *pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pages[4096] = 1;
    calls += pages[4096];
    munmap(pages, 8192);
    free(memset(malloc(1000), 1, 1000));
    return unused;
}

/* Counts, by way of a thread, dynamic pages and the heap. */
CLOISTER_ECALL(work, total)
{
    pthread_t thread;
    if (!pthread_create(&thread, NULL, count, NULL) && !pthread_join(thread, NULL))
        *(int *)total = calls;
}

CLOISTER_ECALL(fork_and_work, total)
{
    cloister_call_host("fork", NULL);
    count(NULL);
    *(int *)total = calls;
}

static void *idle(void *unused)
{
    while (sleep(1) < 2)
        continue;
    return unused;
}

CLOISTER_ECALL(leave_a_thread, unused)
{
    pthread_t thread;
    pthread_create(&thread, NULL, idle, unused);
}
