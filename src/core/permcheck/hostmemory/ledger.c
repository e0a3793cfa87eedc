#define CLOISTER_CHECKS_HOST_MEMORY
#include "core/permcheck/hostmemory/ledger.h"

#include "core/finding/port.h"
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/hostmemory/port.h"
#include "core/permcheck/map_table.h"
#include "core/permcheck/places.h"

#include <cloister/host_memory.h>

/* The values in the shadows, where OPEN means that there is nothing to say. */
enum { MARKED = 4, FETCHED_BY_LIBRARY = 8 };

/* Emptying a shadow's tree costs far more than a call, so it is done only this often. */
enum { CALLS_PER_TREE = 256 };

/* Nothing is mapped below this. A null pointer is reported as the crash that it causes. */
#define LOWEST_MAPPING (64 * KIB)

typedef struct marked_bytes {
    shadow shadow;
    address_range hull; /* of all that is not OPEN */
} marked_bytes;

struct ledger {
    marked_bytes checked;
    marked_bytes fetched;
    unsigned routine;           /* the thread's count of routines, at the latest that fetched */
    address_range routine_hull; /* of what that one fetched */
    unsigned calls;
    bool is_incomplete;
    struct ledger *next_spare;
};

/* The first byte that breaks each rule, or 0. */
typedef struct verdict {
    uintptr_t unchecked;
    uintptr_t refetched;
    label first_fetch;
} verdict;

static shadow shared;
static ledger *spares;
static atomic_bool has_lacked_memory, has_given_up;
static _Thread_local ledger *current;

/* Fails in an exception's handler that has interrupted the maps. */
static bool lock(void)
{
    checked_thread *t = &cl_checked_thread;
    if (t->is_in_maps)
        return false;
    t->is_in_maps = true;
    t->ignore_depth++;
    lock_take(&cl_maps.lock);
    return true;
}

static void unlock(void)
{
    lock_drop(&cl_maps.lock);
    cl_checked_thread.ignore_depth--;
    cl_checked_thread.is_in_maps = false;
}

/* A check that could not be entered would make a finding of correct code, so the rest of the call
 * goes unchecked. Without a ledger, or for what is shared, that is the rest of all calls. */
static void note_no_memory(bool is_for_good)
{
    store_relaxed(&has_lacked_memory, true);
    if (is_for_good)
        store_relaxed(&has_given_up, true);
    else
        current->is_incomplete = true;
}

static void unlock_and_warn(void)
{
    static atomic_bool was_said;
    unlock();
    if (likely(!load_relaxed(&has_lacked_memory)) || atomic_exchange(&was_said, true))
        return;
    cl_checked_thread.ignore_depth++;
    cl_port_emit(&(finding){.type = RECORD_WARNING,
                            .detail = "there was no room to record all that a call did with the "
                                      "host's memory, so some of that is not checked; a larger "
                                      "heap gives more room"});
    cl_checked_thread.ignore_depth--;
}

/* Returns NULL, with no lock held, if there is no ledger to be had. */
static ledger *lock_ledger(void)
{
    if (unlikely(load_relaxed(&has_given_up) || (current && current->is_incomplete)) || !lock())
        return NULL;
    if (!current && spares) {
        current = spares;
        spares = current->next_spare;
    } else if (!current && !(current = cl_port_metadata(sizeof *current, true))) {
        note_no_memory(true);
        unlock_and_warn();
    }
    return current;
}

static address_range range_of(uintptr_t start, size_t size)
{
    start = min_size(start, SHADOW_END);
    return (address_range){start, start + min_size(size, SHADOW_END - start)};
}

static address_range hull_of(address_range hull, address_range more)
{
    return hull.end
               ? (address_range){min_size(hull.start, more.start), max_size(hull.end, more.end)}
               : more;
}

static void set(shadow *s, address_range range, label l)
{
    if (range_size(range) && !cl_shadow_set(s, range, l))
        note_no_memory(s == &shared);
}

static void mark(marked_bytes *bytes, address_range range, label l)
{
    bytes->hull = hull_of(bytes->hull, range);
    set(&bytes->shadow, range, l);
}

/* Whole pages, so that no leaf has to tell its bytes apart. */
static void clear(marked_bytes *bytes, bool frees_tree)
{
    address_range pages = {align_down(bytes->hull.start, PAGE_BYTES),
                           align_up(bytes->hull.end, PAGE_BYTES)};
    set(&bytes->shadow, frees_tree ? (address_range){0, SHADOW_END} : pages, OPEN);
    bytes->hull = (address_range){0};
}

static void enter_check(address_range range, bool is_renewed)
{
    ledger *book = lock_ledger();
    if (!book)
        return;
    mark(&book->checked, range, MARKED);
    if (is_renewed)
        set(&book->fetched.shadow, range, OPEN);
    unlock_and_warn();
}

void cl_host_checked(uintptr_t start, size_t size)
{
    enter_check(range_of(start, size), false);
}

void cl_host_renewed(uintptr_t start, size_t size)
{
    enter_check(range_of(start, size), true);
}

void cloister_set_sharing(const volatile void *start, size_t size, int is_shared)
{
    if (!lock())
        return;
    set(&shared, range_of((uintptr_t)start, size), is_shared ? MARKED : OPEN);
    unlock_and_warn();
}

static uintptr_t first_unchecked(const ledger *book, address_range range)
{
    label l;
    FOR_EACH_STRETCH (&book->checked.shadow, range, part, l)
        if (l == OPEN)
            return part.start;
    return 0;
}

static void enter_fetch(ledger *book, const caller *c, address_range range, access_source source,
                        verdict *v)
{
    label now = cl_label_for(c, source == BY_LIBRARY ? FETCHED_BY_LIBRARY : MARKED);
    if (source != BY_ROUTINE || book->routine != c->thread->routine_count)
        book->routine_hull = (address_range){0};
    label before;
    FOR_EACH_STRETCH (&book->fetched.shadow, range, part, before) {
        bool is_same_routine = source == BY_LIBRARY
                                   ? value_of(before) == FETCHED_BY_LIBRARY
                                   : before == now && ranges_overlap(part, book->routine_hull);
        if (before == OPEN) {
            mark(&book->fetched, part, now);
        } else if (!is_same_routine && !v->refetched) {
            v->refetched = part.start;
            v->first_fetch = before;
        }
    }
    if (source == BY_ROUTINE) {
        book->routine = c->thread->routine_count;
        book->routine_hull = hull_of(book->routine_hull, range);
    }
}

static __attribute__((noinline)) void report(const caller *c, finding_kind kind,
                                             memory_access access, uintptr_t byte, label first)
{
    finding f = {.kind = kind, .bytes = access.size};
    text words = cl_describe_access(&f, access);
    if (byte == access.address) {
        cl_text_add(&words, ", which is ");
    } else {
        cl_text_add(&words, ", whose byte ");
        cl_text_add_digits(&words, byte - access.address, 10);
        cl_text_add(&words, " is ");
    }
    cl_text_add(&words, kind == FINDING_DOUBLE_FETCH
                            ? "host memory that this call has already read"
                            : "host memory that this call has not checked");
    cl_label_stack(first, &f.stacks[STACK_SET]);
    cl_emit_at(c, &f);
}

/* An access that is on both sides of the enclave would fault, so one side is enough. */
static address_range hosts_part(memory_access access)
{
    address_range enclave = cl_port_enclave_range();
    address_range range = range_of(access.address, access.size);
    if (range.start < enclave.start)
        return (address_range){range.start, min_size(range.end, enclave.start)};
    return (address_range){max_size(range.start, enclave.end), max_size(range.end, enclave.end)};
}

void cl_host_touched(const caller *c, memory_access access, access_source source)
{
    address_range range = hosts_part(access);
    if (!range_size(range) || range.start < LOWEST_MAPPING || cl_port_is_marshalling(range))
        return;
    ledger *book = lock_ledger();
    if (!book)
        return;
    verdict v = {0};
    label sharing;
    FOR_EACH_STRETCH (&shared, range, part, sharing) {
        if (sharing != OPEN)
            continue;
        if (!v.unchecked && source != BY_INSTRUCTION_AGAIN)
            v.unchecked = first_unchecked(book, part);
        if (access.writes)
            set(&book->fetched.shadow, part, OPEN);
        else
            enter_fetch(book, c, part, source, &v);
    }
    unlock_and_warn();
    if (v.unchecked && cl_is_new_place(c, FINDING_UNCHECKED_HOST_MEMORY, access.address))
        report(c, FINDING_UNCHECKED_HOST_MEMORY, access, v.unchecked, OPEN);
    if (v.refetched && cl_is_new_place(c, FINDING_DOUBLE_FETCH, access.address))
        report(c, FINDING_DOUBLE_FETCH, access, v.refetched, v.first_fetch);
}

void cl_end_host_call(void)
{
    ledger *book = current;
    if (!book || !lock())
        return;
    /* Once memory has run short, other threads need the nodes. */
    bool frees_trees = ++book->calls % CALLS_PER_TREE == 0 || load_relaxed(&has_lacked_memory);
    clear(&book->checked, frees_trees);
    clear(&book->fetched, frees_trees);
    book->routine_hull = (address_range){0};
    book->is_incomplete = false;
    book->next_spare = spares;
    spares = book;
    current = NULL;
    unlock();
}

ledger *cl_suspend_host_call(void)
{
    ledger *outer = current;
    current = NULL;
    return outer;
}

void cl_resume_host_call(ledger *outer)
{
    cl_end_host_call();
    current = outer;
}
