/* For tests inside an enclave of the simulator: a view of the SGX2 model, and a host that
 * misbehaves on request. All are thread-safe. */
#ifndef CLOISTER_SGX_MODEL_H
#define CLOISTER_SGX_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Permissions and types are those of <sgx_mm.h>. */
typedef struct cloister_model_page {
    bool is_valid; /* if not, only `table_prot` means anything */
    bool is_pending;
    bool is_modified;
    bool is_restricted;
    int prot;
    int type;
    int table_prot; /* what the host's page tables allow */
} cloister_model_page_t;

typedef struct cloister_model_counts {
    uint64_t faults;          /* page faults delivered to the enclave */
    uint64_t ocalls;          /* the manager's two kinds */
    uint64_t committed_pages; /* added since the enclave was loaded, and not removed */
    uint64_t peak_committed_pages;
    uint64_t mistakes; /* instructions and driver calls that the model refused */
} cloister_model_counts_t;

/* In C++, each of these hides its structure's tag. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
cloister_model_page_t cloister_model_page(const void *address);
cloister_model_counts_t cloister_model_counts(void);
#pragma GCC diagnostic pop

/* The host will do nothing for the `nth` of the manager's ocalls from now, counting from 1, and
 * answer `error`. With an `error` of 0 that is a lie. An `nth` of 0 calls it off. */
void cloister_model_fail_ocall(unsigned nth, int error);

/* The host removes the page behind the enclave's back, and adds a pending one in its place. */
void cloister_model_swap_page(void *address);

#ifdef __cplusplus
}
#endif

#endif
