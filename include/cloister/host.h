/* For a program that hosts enclaves in the simulator. docs/simulator.md has the whole model. */
#ifndef CLOISTER_HOST_H
#define CLOISTER_HOST_H

#include "report.h"
#include "result.h"

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cloister_enclave cloister_enclave_t;

/* A function that the enclave can call by name with cloister_call_host. */
typedef struct cloister_ocall {
    const char *name;
    void (*function)(cloister_enclave_t *enclave, void *argument);
} cloister_ocall_t;

/* Start from CLOISTER_CONFIG_INIT. A size left at 0 takes the value that the enclave was built
 * with, or else the default. Only `report` has to outlive cloister_create_enclave. */
typedef struct cloister_config {
    size_t struct_size;
    size_t heap_size;  /* default 64 MiB */
    size_t stack_size; /* for each thread; default 8 MiB */
    size_t threads;    /* how many can be inside at once; default 16 */
    const cloister_ocall_t *ocalls;
    size_t ocall_count;
    cloister_report_t *report; /* receives the findings; if NULL, they are printed on stderr */
    const char *options;       /* for debug malloc: see docs/debug-malloc.md */
    size_t least_heap;         /* if not 0, the heap starts at this and grows to heap_size */
    size_t least_stack;        /* the same; if 0, stacks grow from 32 KiB when the heap grows */
    size_t forbids_debugging;  /* if not 0, debuggers are not told of the enclave */
    size_t dynamic_size;       /* the addresses that sgx_mm_alloc may use; default about 96 GiB */
} cloister_config_t;

#define CLOISTER_CONFIG_INIT                                                \
    {                                                                       \
        sizeof(cloister_config_t), 0, 0, 0, NULL, 0, NULL, NULL, 0, 0, 0, 0 \
    }

/* Loads the enclave and runs its constructors. `config` may be NULL.
 * Errors: OE_NOT_FOUND, OE_INVALID_IMAGE, OE_INVALID_PARAMETER, OE_OUT_OF_MEMORY, OE_FAILURE, and
 * OE_ENCLAVE_ABORTED if a constructor crashes. Thread-safe. */
oe_result_t cloister_create_enclave(const char *path, const cloister_config_t *config,
                                    cloister_enclave_t **enclave);

/* Calls a CLOISTER_ECALL on the calling thread. A call from within an ocall nests.
 * Errors: OE_NOT_FOUND, OE_INVALID_PARAMETER, OE_OUT_OF_THREADS if every enclave thread is busy,
 * and OE_ENCLAVE_ABORTED if the enclave crashes or exits, now or earlier. Thread-safe. */
oe_result_t cloister_call(cloister_enclave_t *enclave, const char *name, void *argument);

/* Runs the enclave's main as a program, up to and including exit, and stores the exit status.
 * Afterwards the enclave can only be terminated. Errors are those of cloister_call. */
oe_result_t cloister_run_main(cloister_enclave_t *enclave, int argc, char *const argv[],
                              int *status);

/* Runs atexit handlers and destructors, stops any thread still inside, checks for leaks, and frees
 * the enclave. Returns OE_MEMORY_LEAK if debug malloc is linked and blocks remain,
 * OE_ENCLAVE_ABORTED if the enclave crashed, and OE_OUT_OF_MEMORY if the host had too little to
 * run all that or to record a finding; it is freed all the same. From one of the enclave's own
 * ocalls it does nothing and returns OE_UNEXPECTED. No new call may start once this has. */
oe_result_t cloister_terminate_enclave(cloister_enclave_t *enclave);

/* The start and size of the enclave's address range. The start is a multiple of the size. */
void *cloister_enclave_base(const cloister_enclave_t *enclave);
size_t cloister_enclave_size(const cloister_enclave_t *enclave);

/* Why the calling thread's latest failed call to this library failed, in a sentence. */
const char *cloister_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
