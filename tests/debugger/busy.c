/* An enclave to take a core of. Usage: busy WAITING_THREADS ENDED_THREADS MEBIBYTES. Each waiting
 * thread is deep in its stack, and the last block lies that far into the heap. */
#include <cloister/enclave.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Thread_local long own_number;
char *first_block, *filler, *last_block;
static sem_t arrived, released;

static void rest(void)
{
    sem_post(&arrived);
    for (;;)
        pause();
}

/* NOLINTNEXTLINE(misc-no-recursion): to be deep in the stack */
static void descend(int levels)
{
    volatile char room[256 * 1024];
    room[0] = (char)levels;
    if (levels)
        descend(levels - 1);
    else if (!room[0])
        rest();
}

static void *wait_deep(void *number)
{
    own_number = (long)number;
    free(malloc(10));
    descend(own_number == 701 ? 12 : 0);
    return NULL;
}

static void *end_soon(void *unused)
{
    sem_wait(&released);
    return unused;
}

static char *text_block(const char *text)
{
    return strcpy(malloc(100000), text); /* the blocks */
}

int main(int argc, char **argv)
{
    pthread_t threads[64];
    if (argc != 4 || sem_init(&arrived, 0, 0) || sem_init(&released, 0, 0))
        return 1;
    long waiting = strtol(argv[1], NULL, 10);
    long ended = strtol(argv[2], NULL, 10);
    own_number = 700;
    first_block = text_block("first");
    filler = malloc((size_t)strtol(argv[3], NULL, 10) << 20);
    last_block = text_block("last");

    for (long i = 0; i < ended; i++)
        if (pthread_create(&threads[i], NULL, end_soon, NULL))
            return 1;
    for (long i = 0; i < ended; i++)
        sem_post(&released);
    for (long i = 0; i < ended; i++)
        pthread_join(threads[i], NULL);
    for (long i = 1; i <= waiting; i++)
        if (pthread_create(&threads[0], NULL, wait_deep, (void *)(700 + i)) || sem_wait(&arrived))
            return 1;
    puts("ready");
    fflush(stdout);
    return getchar() == EOF;
}
