#include "core/emm/claim.h"

#include "core/base/libc.h"

/* A call splits a span at each end of its range, and once more where it fails. */
enum { CLAIMS = 64, RECORDS_PER_CLAIM = 3, STACK_UNDER_LOCK = 768 };

/* A call may fault with its claim held, so faults have claims of their own to wait for. */
enum { CLAIMS_FOR_CALLS = 48 };

static claim claims[CLAIMS];
static _Atomic uint64_t occupied;
static uint64_t standing; /* those with a range, under the region map's lock */
static size_t standing_count;

static uint64_t bit_of(const claim *c)
{
    return UINT64_C(1) << (c - claims);
}

void cl_claims_destroy(void)
{
    for (size_t i = CLAIMS; i--;) {
        if (claims[i].mutex && (!i || claims[i].mutex != claims[0].mutex))
            sgx_mm_mutex_destroy(claims[i].mutex);
        claims[i].mutex = NULL;
    }
}

/* Claims that share some mutexes could deadlock, but claims that all share one cannot. */
bool cl_claims_init(void)
{
    size_t made = 0;
    while (made < CLAIMS && (claims[made].mutex = sgx_mm_mutex_create()))
        made++;
    for (size_t i = 1; made && made < CLAIMS && i < CLAIMS; i++) {
        if (i < made)
            sgx_mm_mutex_destroy(claims[i].mutex);
        claims[i].mutex = claims[0].mutex;
    }
    return made;
}

static void lock_mutex(const claim *c)
{
    if (unlikely(sgx_mm_mutex_lock(c->mutex)))
        abort();
}

static claim *occupy(rank caller)
{
    size_t first = caller == RANK_MANAGER ? CLAIMS_FOR_CALLS : 0;
    size_t count = first ? CLAIMS - first : CLAIMS_FOR_CALLS;
    uint64_t pool = ((UINT64_C(1) << count) - 1) << first;
    for (size_t turn = 0;;) {
        uint64_t seen = load_relaxed(&occupied);
        uint64_t vacant = pool & ~seen;
        if (unlikely(!vacant)) {
            const claim *other = &claims[first + turn++ % count];
            lock_mutex(other);
            sgx_mm_mutex_unlock(other->mutex);
        } else if (atomic_compare_exchange_weak(&occupied, &seen, seen | (vacant & -vacant))) {
            claim *c = &claims[lowest_bit(vacant)];
            lock_mutex(c);
            return c;
        }
    }
}

static void vacate(claim *c)
{
    region_map_unlock();
    sgx_mm_mutex_unlock(c->mutex);
    occupied -= bit_of(c);
}

/* Parts of a reservation are there to become separate regions. */
static uint64_t region_at(uintptr_t address)
{
    const span *s = span_from(address);
    return s->range.start <= address && s->state.backing != RESERVED ? s->region.serial : 0;
}

static bool shares_region(const claim *c, uint64_t serial)
{
    return serial && (c->end_regions[0] == serial || c->end_regions[1] == serial);
}

static claim *find_rival(const claim *c, uint64_t own)
{
    for (uint64_t rest = standing; rest; rest &= rest - 1) {
        claim *other = &claims[lowest_bit(rest)];
        if (ranges_overlap(other->range, c->range) ||
            (!(own & bit_of(other)) &&
             (shares_region(other, c->end_regions[0]) || shares_region(other, c->end_regions[1]))))
            return other;
    }
    return NULL;
}

/* Returns true, at once, if the claim is this thread's own. */
static bool wait_for(const claim *other)
{
    lock_mutex(other);
    region_map_lock();
    bool is_own = standing & bit_of(other);
    region_map_unlock();
    sgx_mm_mutex_unlock(other->mutex);
    return is_own;
}

claim *cl_claim_take(address_range range, rank caller)
{
    reach_down_the_stack(STACK_UNDER_LOCK);
    for (uint64_t own = 0;;) {
        claim *c = occupy(caller);
        region_map_lock();
        bool is_empty = range.start == range.end;
        c->range = range;
        c->caller = caller;
        c->end_regions[1] = is_empty ? 0 : region_at(range.end - 1);
        c->end_regions[0] = is_empty ? 0 : region_at(range.start);
        const claim *rival = find_rival(c, own);
        if (likely(!rival)) {
            standing |= bit_of(c);
            c->has_records = cl_region_map.spare_count >= RECORDS_PER_CLAIM * ++standing_count;
            return c;
        }
        vacate(c);
        if (own & bit_of(rival))
            return NULL;
        if (wait_for(rival))
            own |= bit_of(rival);
    }
}

void cl_claim_release(claim *c)
{
    standing &= ~bit_of(c);
    standing_count--;
    vacate(c);
}

/* A range that is being allocated is not in the region map yet, so the claims are consulted too. */
static bool place_in(claim *c, address_range gap, size_t size, size_t alignment, direction way)
{
    while (gap.start < gap.end && range_size(gap) >= size) {
        uintptr_t start =
            way == UPWARD ? align_up(gap.start, alignment) : align_down(gap.end - size, alignment);
        if (!range_holds(gap, start, size))
            return false;
        c->range = (address_range){0};
        const claim *rival = find_rival(&(claim){.range = {start, start + size}}, 0);
        if (!rival) {
            c->range = (address_range){start, start + size};
            return true;
        }
        gap = way == UPWARD ? (address_range){rival->range.end, gap.end}
                            : (address_range){gap.start, rival->range.start};
    }
    return false;
}

static bool place_in_gap_of(claim *c, size_t least, size_t size, size_t alignment, direction way)
{
    for (span *s = NULL; (s = cl_spans_next_gap(s, least, way));) {
        if (place_in(c, gap_below(s), size, alignment, way)) {
            cl_spans.recent = s;
            return true;
        }
    }
    return false;
}

/* Gaps that fit at any alignment are found without looking at the many that may not. */
bool cl_claim_place(claim *c, size_t size, size_t alignment, direction way)
{
    size_t padded = size + alignment - PAGE_BYTES;
    c->end_regions[0] = c->end_regions[1] = 0;
    return (padded > size && place_in_gap_of(c, padded, size, alignment, way)) ||
           place_in_gap_of(c, size, size, alignment, way);
}
