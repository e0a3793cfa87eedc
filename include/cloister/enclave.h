/* For code inside an enclave of the simulator: calls in, calls out, and the enclave's bounds. */
#ifndef CLOISTER_ENCLAVE_H
#define CLOISTER_ENCLAVE_H

#include "result.h"

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cloister_ecall {
    const char *name;
    void (*function)(void *argument);
} cloister_ecall_t;

/* Defines a function that the host can call by name with cloister_call:
 *
 *     CLOISTER_ECALL(add, argument)
 *     {
 *         struct sum *sum = argument;
 *         sum->total = sum->left + sum->right;
 *     }
 */
#define CLOISTER_ECALL(name, parameter)                                                           \
    void name(void *(parameter));                                                                 \
    __attribute__((used, aligned(16),                                                             \
                   section("cloister_ecalls"))) static cloister_ecall_t cloister_ecall_##name = { \
        #name, name};                                                                             \
    void name(__attribute__((unused)) void *(parameter))

/* Calls one of the functions that the host listed when it created the enclave. That function may
 * call back in. Returns OE_NOT_FOUND for an unknown name and OE_INVALID_PARAMETER for NULL. If the
 * enclave aborts meanwhile, this does not return. Thread-safe. */
oe_result_t cloister_call_host(const char *name, void *argument);

/* Makes room for one more thread to be inside, out of dynamic pages, up to 4,096 in all. `tcs` may
 * be NULL. Errors: OE_OUT_OF_MEMORY, and OE_FAILURE if the host fails. Thread-safe. */
oe_result_t cloister_add_thread(void **tcs);

/* Undoes that. Join any pthread that may have run on it first.
 * Errors: OE_NOT_FOUND, and OE_FAILURE while the thread is in use. Thread-safe. */
oe_result_t cloister_remove_thread(void *tcs);

/* Whether all `size` bytes lie inside the enclave's range, or all outside it. A size of 0 counts
 * as 1, and a range that wraps around is neither. */
bool cloister_is_within_enclave(const void *start, size_t size);
bool cloister_is_outside_enclave(const void *start, size_t size);

#ifdef __cplusplus
}
#endif

#endif
