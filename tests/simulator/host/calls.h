/* What test_host.c and its enclave, calls.c, pass to each other. */
#ifndef TESTS_HOST_CALLS_H
#define TESTS_HOST_CALLS_H

#include <stdatomic.h>

typedef struct probe {
    int global;       /* counts calls */
    int thread_local; /* counts calls too, but must never get past 1 */
    int error;
    void *addresses[4];
} probe;

typedef struct nesting {
    int levels_left;
    int deepest_seen; /* by a thread-local counter in the enclave */
    int failures;
} nesting;

typedef struct rendezvous {
    atomic_int arrived;
    atomic_int may_leave;
} rendezvous;

#endif
