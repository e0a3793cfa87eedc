/* host ENCLAVE ACTION THREADS CALLS: has each thread make that many calls, and prints the sum of
 * their results, the last status that was not success, and the nanoseconds that the calls took. An
 * ACTION may start with a word for the host, and a colon. */
#include "clock.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_THREADS = 16 };

int sgx_create_enclave(const char *path, int debug, void *token, int *is_updated, uint64_t *enclave,
                       void *attributes);
int sgx_destroy_enclave(uint64_t enclave);
int act(uint64_t enclave, int *result, const char *name);
int fill(uint64_t enclave, int *result, char *bytes, size_t size, size_t count);
int add_up(const char *bytes, size_t size, int *echo);
int call_back(const char *name);
void pause_here(void);

static uint64_t enclave;
static const char *action;
static long calls;
static atomic_long total;
static atomic_int failure;
static sem_t paused;

int add_up(const char *bytes, size_t size, int *echo)
{
    int sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += bytes[i];
    for (int i = 0; i < 4; i++)
        echo[i] = sum + i;
    return sum;
}

int call_back(const char *name)
{
    int result = -1;
    act(enclave, &result, name);
    return result;
}

void pause_here(void)
{
    sem_post(&paused);
    pause();
}

static void *make_calls(void *unused)
{
    char bytes[24];
    for (long left = calls; left; left--) {
        int result = 0;
        int status = strncmp(action, "fill-", 5) ? act(enclave, &result, action)
                                                 : fill(enclave, &result, bytes, sizeof bytes,
                                                        strtoul(action + 5, NULL, 10));
        if (status)
            failure = status;
        total += result;
    }
    return unused;
}

static int is_asked(const char *words, const char *word)
{
    return !strncmp(words, word, strlen(word));
}

static double run(const char *words, long count)
{
    pthread_t threads[MOST_THREADS];
    double start = nanoseconds();
    if (is_asked(words, "main:")) { /* the SDK has a stack for signals in no other thread */
        make_calls(NULL);
        count = 0;
    }
    for (long i = 0; i < count; i++) {
        if (pthread_create(&threads[i], NULL, make_calls, NULL))
            exit(2);
        if (is_asked(words, "in-turn:"))
            pthread_join(threads[i], NULL);
    }
    for (long i = 0; i < count && !is_asked(words, "in-turn:"); i++)
        is_asked(words, "impatient:") ? sem_wait(&paused) : pthread_join(threads[i], NULL);
    return nanoseconds() - start;
}

int main(int argc, char **argv)
{
    long count = argc == 5 ? strtol(argv[3], NULL, 10) : -1;
    if (count < 0 || count > MOST_THREADS || sem_init(&paused, 0, 0))
        return 2;
    action = strchr(argv[2], ':') ? strchr(argv[2], ':') + 1 : argv[2];
    calls = strtol(argv[4], NULL, 10);
    double time = 0;
    for (int times = is_asked(argv[2], "thrice:") ? 3 : 1; times; times--) {
        if (sgx_create_enclave(argv[1], 1, NULL, NULL, &enclave, NULL))
            return 2;
        time += run(argv[2], count);
        if (!is_asked(argv[2], "forgetful:") && sgx_destroy_enclave(enclave))
            return 3;
    }
    printf("total %ld status %#x time %.0f\n", total, failure, time);
    return 0;
}
