#include "core/debugmalloc/profile.h"

#include "core/debugmalloc/port.h"
#include "core/debugmalloc/shard.h"
#include "core/finding/port.h"

enum { PER_PAGE = 1024, SAMPLES = 256 };

/* A new peak copies nothing. A site saves what it held then only when it next changes. */
typedef struct holding {
    tally live;
    tally at_peak;
    uint64_t saved_for; /* the peak that `at_peak` belongs to */
} holding;

static struct {
    spin_lock lock;
    uint64_t live;
    uint64_t peak;
    uint64_t allocated;
    unsigned shift; /* each sample is the most that was live during 2^shift bytes of allocation */
    bool is_short_of_memory;
    uint64_t samples[SAMPLES];
    _Atomic(holding *) pages[(1 << SITE_BITS) / PER_PAGE];
} profile;

static holding *holding_of(site_id id)
{
    holding *page = profile.pages[id / PER_PAGE];
    holding *h = page ? &page[id % PER_PAGE] : NULL;
    if (h && h->saved_for != profile.peak)
        *h = (holding){h->live, h->live, profile.peak};
    return h;
}

static void advance(size_t size)
{
    size_t first = profile.allocated >> profile.shift;
    for (profile.allocated += size; profile.allocated >> profile.shift >= SAMPLES;
         profile.shift++) {
        for (size_t i = 0; i < SAMPLES; i++)
            profile.samples[i] =
                i < SAMPLES / 2 ? max_size(profile.samples[2 * i], profile.samples[2 * i + 1]) : 0;
        first /= 2;
    }
    for (size_t i = first; i <= profile.allocated >> profile.shift; i++)
        profile.samples[i] = max_size(profile.samples[i], profile.live);
}

void cl_profile_add(uint64_t facts)
{
    _Atomic(holding *) *page = &profile.pages[site_in(facts) / PER_PAGE];
    holding *none = NULL;
    if (!*page)
        atomic_compare_exchange_strong(page, &none,
                                       cl_port_metadata(PER_PAGE * sizeof(holding), false));
    if (!cl_lock_unless_abandoned(&profile.lock))
        return;
    holding *h = holding_of(site_in(facts));
    profile.is_short_of_memory |= !h;
    if (h) {
        h->live = (tally){h->live.count + 1, h->live.bytes + size_in(facts)};
        profile.live += size_in(facts);
        profile.peak = max_size(profile.peak, profile.live);
        advance(size_in(facts));
    }
    lock_drop(&profile.lock);
}

/* The block may be from before the profile began. */
void cl_profile_remove(uint64_t facts)
{
    if (!cl_lock_unless_abandoned(&profile.lock))
        return;
    holding *h = holding_of(site_in(facts));
    if (h && h->live.count && h->live.bytes >= size_in(facts)) {
        h->live = (tally){h->live.count - 1, h->live.bytes - size_in(facts)};
        profile.live -= size_in(facts);
    }
    lock_drop(&profile.lock);
}

void cl_profile_emit(void)
{
    if (!atomic_exchange(&cl_debug_options[OPTION_PROFILE], 0))
        return;
    if (cl_lock_unless_abandoned(&profile.lock))
        lock_drop(&profile.lock);
    finding f = {
        .type = RECORD_PROFILE, .count = UINT64_C(1) << profile.shift, .bytes = profile.peak};
    cl_port_emit(&f);
    f.type = RECORD_SAMPLE;
    for (f.count = 0; f.count <= profile.allocated >> profile.shift; f.count++) {
        f.bytes = profile.samples[f.count];
        cl_port_emit(&f);
    }
    f.type = RECORD_PEAK;
    for (site_id id = 0; id < cl_site_count(); id++) {
        const holding *h = holding_of(id);
        if (h && h->at_peak.count) {
            f.count = h->at_peak.count;
            f.bytes = h->at_peak.bytes;
            cl_site_stack(id, &f.stacks[STACK_HERE]);
            cl_port_emit(&f);
        }
    }
    if (profile.is_short_of_memory)
        cl_port_emit(&(finding){.type = RECORD_WARNING,
                                .detail = "the heap profile had no room for some sites"});
}
