/* What Cloister's memory manager offers beyond <sgx_mm.h>. */
#ifndef CLOISTER_EMM_H
#define CLOISTER_EMM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Neighbouring pages of one region that are in the same state. */
typedef struct cloister_mm_span {
    uintptr_t start;
    uintptr_t end;
    int flags; /* the region's commit mode and direction, and SGX_EMA_SYSTEM */
    int prot;
    int type;
    bool is_committed;
    bool has_handler;
    void *handler_private;
} cloister_mm_span_t;

/* Describes the span that holds `address`, or else the first above it. Returns false if there is
 * none. Thread-safe, and does not wait for calls in progress. */
bool cloister_mm_query(uintptr_t address, cloister_mm_span_t *span);

#ifdef __cplusplus
}
#endif

#endif
