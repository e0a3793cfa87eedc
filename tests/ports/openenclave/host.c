/* host ENCLAVE ACTION THREADS CALLS: has each thread make that many calls, and prints the sum of
 * their results, how termination went, and the nanoseconds that the calls took. It declares the few
 * names that it needs, so that it also links with stand_in.c. */
#include "clock.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { TYPE_SGX = 2, FLAG_DEBUG = 1, FLAG_SIMULATE = 2, MOST_THREADS = 4 };

int oe_create_app_enclave(const char *path, int type, unsigned flags, const void *settings,
                          unsigned setting_count, void **enclave);
int act(void *enclave, int *result, const char *name);
int oe_terminate_enclave(void *enclave);

static void *enclave;
static atomic_long total;

static void *make_calls(void *argument)
{
    char **argv = argument;
    for (long calls = strtol(argv[4], NULL, 10); calls; calls--) {
        int result;
        if (act(enclave, &result, argv[2]))
            exit(3);
        total += result;
    }
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[MOST_THREADS];
    long count = argc == 5 ? strtol(argv[3], NULL, 10) : 0;
    if (count < 1 || count > MOST_THREADS ||
        oe_create_app_enclave(argv[1], TYPE_SGX, FLAG_DEBUG | FLAG_SIMULATE, NULL, 0, &enclave))
        return 2;
    double start = nanoseconds();
    for (long i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, make_calls, argv))
            return 2;
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    double time = nanoseconds() - start;
    int result = oe_terminate_enclave(enclave);
    printf("total %ld terminate %d time %.0f\n", total, result, time);
    return 0;
}
