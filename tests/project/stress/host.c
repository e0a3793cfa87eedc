/* Usage: host ENCLAVE SECONDS. In rounds, several threads make short calls. After each, it prints
 * the calls so far, the enclave's committed pages, and the process's resident pages. */
#include <cloister/host.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { THREADS = 4, CALLS = 1000, LEAST_ROUNDS = 12 };

static cloister_enclave_t *enclave;

static void require(oe_result_t result)
{
    if (result != OE_OK) {
        fprintf(stderr, "%s\n", cloister_last_error());
        cloister_terminate_enclave(enclave);
        exit(1);
    }
}

static void *make_calls(void *seed)
{
    for (int i = 0; i < CALLS; i++)
        require(cloister_call(enclave, "step", seed));
    return NULL;
}

static long resident_pages(void)
{
    char line[200] = "";
    char *rest;
    FILE *stream = fopen("/proc/self/statm", "r");
    if (!stream || !fgets(line, sizeof line, stream) || fclose(stream) || !strtol(line, &rest, 10))
        exit(1);
    return strtol(rest, NULL, 10);
}

int main(int argc, char **argv)
{
    uint64_t seeds[THREADS] = {1, 2, 3, 4};
    if (argc != 3)
        return 2;
    time_t end = time(NULL) + strtol(argv[2], NULL, 10);
    require(cloister_create_enclave(argv[1], NULL, &enclave));
    for (long round = 1; round <= LEAST_ROUNDS || time(NULL) < end; round++) {
        pthread_t threads[THREADS];
        uint64_t committed;
        for (int i = 0; i < THREADS; i++)
            if (pthread_create(&threads[i], NULL, make_calls, &seeds[i]))
                return 1;
        for (int i = 0; i < THREADS; i++)
            pthread_join(threads[i], NULL);
        require(cloister_call(enclave, "settle", &committed));
        printf("%ld %" PRIu64 " %ld\n", round * THREADS * CALLS, committed, resident_pages());
        fflush(stdout);
    }
    return cloister_terminate_enclave(enclave) != OE_OK;
}
