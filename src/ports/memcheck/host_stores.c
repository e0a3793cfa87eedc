#include "ports/memcheck/host_stores.h"

#include "core/base/lock.h"
#include "core/kernel/system_call.h"
#include "ports/memcheck/host_pages.h"
#include "ports/memcheck/images.h"
#include "ports/memcheck/process.h"
#include "ports/memcheck/unwritten.h"

#include <sys/syscall.h>

enum { MOST_THREADS = 256, MOST_RANGES = 32, FULL_SEARCHES = 4, MOST_SENT = 20000 };

/* How much is taken to lie at an argument, and how much is searched of any one range. */
#define ARGUMENT_REACH KIB
#define LONGEST_RANGE (16 * MIB)

/* An outermost ecall that is in progress. */
typedef struct ecall {
    _Atomic long thread; /* 0 if the entry is vacant */
    size_t depth;
    bool searches_all;
    address_range below_caller; /* the frames that carry out the call, and spill its registers */
    size_t range_count;
    address_range ranges[MOST_RANGES];
} ecall;

typedef struct search {
    const char *way;
    const char *name;
    uintptr_t place;
    address_range left_out;
    size_t sent;
} search;

static ecall ecalls[MOST_THREADS];
static atomic_size_t in_progress;

static long this_thread(void)
{
    return kernel_call(SYS_gettid, 0, 0, 0, 0, 0, 0);
}

static ecall *own_call(void)
{
    long self = in_progress ? this_thread() : 0;
    for (ecall *c = ecalls; self && c < ecalls + MOST_THREADS; c++)
        if (c->thread == self)
            return c;
    return NULL;
}

static ecall *claim_call(void)
{
    for (ecall *c = ecalls; c < ecalls + MOST_THREADS; c++)
        if (!c->thread && atomic_compare_exchange_strong(&c->thread, &(long){0}, this_thread()))
            return c;
    return NULL;
}

static uint64_t hash_of(const char *name)
{
    uint64_t hash = 0;
    while (*name)
        hash = scramble(hash + (unsigned char)*name++);
    return hash;
}

static bool is_due_for_full_search(const char *name)
{
    static _Atomic uint64_t counts[1024];
    uint64_t count = ++counts[(hash_of(name) >> 32) % COUNT_OF(counts)];
    return count <= FULL_SEARCHES || is_power_of_two(count);
}

/* A range that is known already may hold what this call has stored. */
static void add_range(ecall *c, uintptr_t start, size_t size)
{
    address_range range = {start, start + min_size(size, LONGEST_RANGE)};
    if (range.end <= start || cl_enclave_around(start))
        return;
    cl_keep_to_host(&range);
    bool is_new = !c->searches_all;
    for (size_t i = 0; i < c->range_count; i++) {
        if (range_holds(c->ranges[i], start, range_size(range)))
            return;
        is_new &= !ranges_overlap(c->ranges[i], range);
    }
    if (c->range_count == MOST_RANGES)
        return;
    c->ranges[c->range_count++] = range;
    if (is_new)
        cl_declare_written(range);
}

static void declare_pages(address_range pages, void *unused)
{
    (void)unused;
    cl_declare_written(pages);
}

void cl_call_begins(const char *name, const void *argument, uintptr_t sp)
{
    ecall *c = own_call();
    if (!c && (c = claim_call())) {
        /* One call's search would take another's stores for its own. */
        c->searches_all = !in_progress++ && is_due_for_full_search(name);
        c->below_caller = (address_range){sp - min_size(sp, MIB), sp};
        c->range_count = 0;
        if (c->searches_all)
            cl_visit_host_pages(declare_pages, NULL);
    }
    if (!c)
        return;
    c->depth++;
    if (argument)
        add_range(c, (uintptr_t)argument, ARGUMENT_REACH);
}

void cl_note_host_range(uintptr_t start, size_t size)
{
    ecall *c = own_call();
    if (c)
        add_range(c, start, size);
}

/* Each run is sent by itself, since each has an origin of its own. The command leaves out those
 * that are the host's. `start` is where offsets count from, or 0 if that is not known. */
static void search_range(search *s, address_range range, uintptr_t start)
{
    for (address_range run; range_size(run = cl_first_unwritten(range)); range.start = run.end) {
        if (ranges_overlap(run, s->left_out))
            continue;
        uintptr_t from = start ? start : align_down(run.start - min_size(run.start, 256), 8);
        if (s->sent++ == MOST_SENT)
            cl_warn("the host has too many unwritten bytes of its own to tell an enclave's stores "
                    "from");
        if (s->sent <= MOST_SENT)
            cl_send_departure(&(departure){s->way,
                                           s->name,
                                           {from, run.end},
                                           sizeof(uint64_t),
                                           start ? NULL : " floats=1",
                                           s->place + run.start,
                                           1,
                                           .runs = {run}});
        cl_declare_written(run);
    }
}

static void search_pages(address_range pages, void *context)
{
    search_range(context, pages, 0);
}

static search search_ranges(const ecall *c, const char *way, const char *name, uintptr_t place)
{
    search s = {way, name, place + hash_of(name), c->below_caller, 0};
    for (size_t i = c->range_count; i--;)
        search_range(&s, c->ranges[i], c->ranges[i].start);
    return s;
}

void cl_note_ocall(const char *name, uintptr_t place)
{
    const ecall *c = own_call();
    if (c)
        search_ranges(c, "store-before", name, place);
}

void cl_call_ends(const char *name)
{
    ecall *c = own_call();
    if (!c)
        return;
    search s = search_ranges(c, "store-during", name, 0);
    if (--c->depth)
        return;
    if (c->searches_all)
        cl_visit_host_pages(search_pages, &s);
    in_progress--;
    c->thread = 0;
}
