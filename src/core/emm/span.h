/* The region map is made of spans: stretches of one region whose pages are all in one state. There
 * is no record for each page, so a region costs the same at any size until its pages differ. */
#ifndef CL_EMM_SPAN_H
#define CL_EMM_SPAN_H

#include "core/base/range.h"

#include <sgx_mm.h>

typedef enum backing {
    RESERVED,
    UNCOMMITTED,
    COMMITTED,
    TRIMMED /* the enclave has let the pages go, but the host has not removed them */
} backing;

typedef struct page_state {
    uint8_t backing;
    uint8_t prot;
    uint8_t type; /* as in SECINFO, less the shift */
    /* The host's side may not be as it should: `prot` if committed, and otherwise read-write. */
    bool is_unsettled;
} page_state;

enum {
    TYPE_TCS = SGX_EMA_PAGE_TYPE_TCS >> SGX_EMA_PAGE_TYPE_SHIFT,
    TYPE_REGULAR = SGX_EMA_PAGE_TYPE_REG >> SGX_EMA_PAGE_TYPE_SHIFT,
    READ_WRITE = SGX_EMA_PROT_READ_WRITE
};

/* Who is calling, and who a region belongs to. A caller sees regions up to its own rank. */
typedef enum rank { RANK_USER, RANK_RUNTIME, RANK_MANAGER } rank;

/* What the spans of one allocation share. */
typedef struct region {
    sgx_enclave_fault_handler_t handler;
    void *handler_private;
    __extension__ uint64_t serial : 48;
    uint8_t flags;
    uint8_t owner;
} region;

typedef struct span {
    address_range range;
    struct span *child[2]; /* lower, higher */
    size_t gap;            /* how much free room for placing there is just below */
    size_t widest_gap;     /* in this subtree */
    struct span *parent;
    struct span *previous;
    struct span *next;
    uint32_t priority;
    page_state state;
    region region;
} span;

_Static_assert(sizeof(span) <= 104, "a thread's spans must fit in what Intel's sgx_sign budgets");

static inline bool same_state(page_state a, page_state b)
{
    return !__builtin_memcmp(&a, &b, sizeof a);
}

#endif
