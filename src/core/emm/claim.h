/* A call claims its pages, and the regions they are in, for as long as it runs. It can then drop
 * the region map's lock to call the host, and calls on other regions go ahead meanwhile.
 *
 * The runtime offers no condition variable and no thread ID, only recursive mutexes, so each claim
 * holds one. Locking it is how a rival sleeps. If that succeeds while the claim still stands, the
 * claim is the rival's own, from before a fault. */
#ifndef CL_EMM_CLAIM_H
#define CL_EMM_CLAIM_H

#include "core/emm/region_map.h"

typedef struct claim {
    _Alignas(CACHE_LINE) address_range range;
    uint64_t end_regions[2]; /* any others lie wholly in `range`; 0 for none */
    rank caller;
    bool has_records; /* whether it may split or add spans */
    sgx_mm_mutex *mutex;
} claim;

/* Returns false if the runtime has no mutex to give. */
bool cl_claims_init(void);
void cl_claims_destroy(void);

/* Waits for the range, which may be empty, and returns with the region map locked. Returns NULL,
 * with nothing held, if this thread has claimed some of it already. */
claim *cl_claim_take(address_range range, rank caller);

/* Also unlocks the region map. */
void cl_claim_release(claim *c);

/* Moves the claim to `size` free bytes of the arena. Returns false if there are none. */
bool cl_claim_place(claim *c, size_t size, size_t alignment, direction way);

/* Whether the spare records suffice for the claimed range. */
static inline bool claim_is_affordable(const claim *c)
{
    return likely(c->has_records) || !cl_region_map_would_split(c->range);
}

#endif
