/* The source of the stored enclaves. It uses what a later host is most likely to break. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

static _Thread_local int calls = 40;

static void *count(void *page)
{
    *(int *)page = ++calls;
    return NULL;
}

int main(int argc, char **argv)
{
    int *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_t thread;
    if (pthread_create(&thread, NULL, count, page) || pthread_join(thread, NULL))
        return 1;
    printf("%d %s\n", *page, argv[argc - 1]);
    fflush(stdout);
    if (mprotect(page, 4096, PROT_READ))
        return 1;
    if (argc > 2)
        *(volatile int *)page = 0;
    return !malloc(24); /* NOLINT(clang-analyzer-unix.Malloc): the leak is to be found */
}
