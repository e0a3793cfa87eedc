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
 * be NULL. Errors: OE_OUT_OF_THREADS, OE_OUT_OF_MEMORY, and OE_FAILURE if the host fails.
 * Thread-safe. */
oe_result_t cloister_add_thread(void **tcs);

/* Undoes that. Join any pthread that may have run on it first.
 * Errors: OE_NOT_FOUND, and OE_FAILURE while the thread is in use. Thread-safe. */
oe_result_t cloister_remove_thread(void *tcs);

/* Whether all `size` bytes lie inside the enclave's range, or all outside it. A size of 0 counts
 * as 1, and a range that wraps around is neither. */
bool cloister_is_within_enclave(const void *start, size_t size);
bool cloister_is_outside_enclave(const void *start, size_t size);

/* A call's argument is whatever the host likes. These copy across the boundary only if the host's
 * side lies wholly outside, and otherwise give OE_INVALID_PARAMETER. They read each byte of the
 * host's once, so what is checked in the copy stays true. Thread-safe. */
oe_result_t cloister_copy_from_host(void *to, const void *from, size_t size);
oe_result_t cloister_copy_to_host(void *to, const void *from, size_t size);

/* The same for a string. The copy is always terminated; if cut short, with OE_BUFFER_TOO_SMALL. */
oe_result_t cloister_copy_string_from_host(char *to, size_t room, const char *from);

#ifdef __cplusplus
}
#endif

#endif
