#include "core/debugmalloc/heap_walk.h"

#include "core/debugmalloc/damage.h"
#include "core/debugmalloc/holders.h"
#include "core/debugmalloc/misuse.h"
#include "core/debugmalloc/options.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/profile.h"
#include "core/debugmalloc/reach.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/shard.h"
#include "core/debugmalloc/trace.h"
#include "core/debugmalloc/watch.h"
#include "core/finding/port.h"

#include <cloister/debugmalloc.h>
#include <openenclave/debugmalloc.h>

enum { HOLDERS_SHOWN = 5 };

/* The sites' scratch tallies are in use. A heap walk that finds them so would have to wait across a
 * call to the host, and gives no details instead. */
static atomic_bool walk_under_way;
static site_id first_own_site;

static bool begin_walk(void)
{
    return !atomic_exchange(&walk_under_way, true) || cl_port_is_ending();
}

static site_id site_here(frame_record from)
{
    raw_stack stack;
    if (cl_port_is_ending())
        return NO_SITE;
    cl_stack_capture(from, option(OPTION_FRAMES), &stack);
    return cl_site_intern(&stack);
}

static bool is_exempt(uint64_t facts)
{
    return facts & BLOCK_IGNORED || site_in(facts) < first_own_site;
}

/* The last exempts those that it counts from later checks. */
typedef enum block_choice { LOST_BLOCKS, ALL_BLOCKS, LOST_BLOCKS_ONCE } block_choice;

static block_choice usual_choice(void)
{
    return option(OPTION_REACHABLE) ? ALL_BLOCKS : LOST_BLOCKS;
}

static bool is_leak(uint64_t facts)
{
    return !is_exempt(facts);
}

static bool is_lost(uint64_t facts)
{
    return !is_exempt(facts) && !(facts & BLOCK_REACHED);
}

static bool is_any(uint64_t facts)
{
    (void)facts;
    return true;
}

/* Adds up the chosen blocks, with the world stopped. */
static tally count_blocks(bool into_sites, bool (*is_chosen)(uint64_t facts))
{
    tally total = {0};
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        uint64_t facts = facts_of(block);
        if (!is_live(block, facts) || !is_chosen(facts))
            continue;
        tally *found = into_sites ? &cl_site_by_id(site_in(facts))->found[!!(facts & BLOCK_REACHED)]
                                  : &(tally){0};
        *found = (tally){found->count + 1, found->bytes + size_in(facts)};
        total = (tally){total.count + 1, total.bytes + size_in(facts)};
    }
    return total;
}

static void clear_marks(void)
{
    for (uintptr_t block = 0; (block = cl_registry_after(block));)
        if (facts_of(block) & BLOCK_MARKS && is_live(block, facts_of(block)))
            set_marks(block, 0);
}

static void exempt_lost_blocks(void)
{
    for (uintptr_t block = 0; (block = cl_registry_after(block));)
        if (is_live(block, facts_of(block)) && is_lost(facts_of(block)))
            store_relaxed(&header_of(block)->facts, facts_of(block) | BLOCK_IGNORED);
}

/* A program with nothing left should not pay for the table of holders. */
static bool may_have_leaks(void)
{
    uintptr_t block = 0;
    cl_world_stop();
    while ((block = cl_registry_after(block)) &&
           !(is_live(block, facts_of(block)) && is_leak(facts_of(block))))
        continue;
    cl_world_resume();
    return block;
}

/* Sends one of a site's scratch tallies, and clears it. */
static __attribute__((noinline)) void emit_tally(record_type type, site_id id, leak_reach reach,
                                                 bool is_explained)
{
    tally *found = &cl_site_by_id(id)->found[reach == REACH_REACHABLE];
    finding f = {.type = type, .reach = reach, .count = found->count, .bytes = found->bytes};
    *found = (tally){0};
    cl_site_stack(id, &f.stacks[STACK_HERE]);
    if (is_explained)
        cl_holders_describe(id, reach == REACH_LOST ? AMONG_LOST : AMONG_REACHABLE, &f.links);
    cl_port_emit(&f);
}

/* Not inlined, so that its own variables lie below the part of the stack that is scanned. */
static __attribute__((noinline)) size_t check(frame_record from, record_type type,
                                              block_choice choice)
{
    site_id here = site_here(from);
    bool has_tallies = begin_walk();
    bool explains = has_tallies && type == RECORD_FINDING && may_have_leaks();
    bool (*is_chosen)(uint64_t) = choice == ALL_BLOCKS ? is_leak : is_lost;
    if (explains)
        cl_holders_prepare();
    cl_world_stop();
    cl_examine_all(here);
    bool has_live =
        cl_mark_reachable((uintptr_t)from, first_own_site,
                          explains && choice == ALL_BLOCKS ? cl_holders_note_variable : NULL);
    tally total = has_live ? count_blocks(has_tallies, is_chosen) : (tally){0};
    if (explains && total.count)
        cl_holders_choose(is_chosen);
    if (choice == LOST_BLOCKS_ONCE && total.count)
        exempt_lost_blocks();
    if (explains && total.count)
        cl_explain_leaks();
    if (has_live)
        clear_marks();
    cl_world_resume();

    cl_misuse_report(true);
    for (leak_reach reach = REACH_LOST; has_tallies && reach <= REACH_REACHABLE; reach++)
        for (site_id id = 0; id < cl_site_count(); id++)
            if (cl_site_by_id(id)->found[reach == REACH_REACHABLE].count)
                emit_tally(type, id, reach, explains);
    if (has_tallies)
        walk_under_way = false;
    return total.count;
}

size_t oe_debug_malloc_check(void)
{
    volatile size_t count = check(__builtin_frame_address(0), RECORD_LIVE, usual_choice());
    return count; /* so it is not a tail call */
}

static __attribute__((noinline)) size_t list_lost(bool are_findings)
{
    volatile size_t count =
        check(__builtin_frame_address(0), are_findings ? RECORD_FINDING : RECORD_LIVE,
              are_findings ? LOST_BLOCKS_ONCE : LOST_BLOCKS);
    return count;
}

size_t cl_list_lost_blocks(bool are_findings)
{
    __builtin_unwind_init(); /* the program's registers may hold pointers */
    volatile size_t count = list_lost(are_findings);
    return count;
}

bool cl_begin_explaining_tracked(void)
{
    if (atomic_exchange(&walk_under_way, true))
        return false;
    cl_holders_prepare();
    cl_world_stop();
    cl_mark_reachable((uintptr_t)__builtin_frame_address(0), first_own_site,
                      cl_holders_note_tracked_variable);
    cl_explain_tracked();
    clear_marks();
    cl_world_resume();
    return true;
}

void cl_end_explaining_tracked(void)
{
    walk_under_way = false;
}

void oe_debug_malloc_dump(void)
{
    oe_debug_malloc_check();
}

__attribute__((weak)) oe_result_t cl_port_conclude(oe_result_t result)
{
    return result;
}

oe_result_t oe_check_memory_leaks(void)
{
    if (cl_port_is_ending())
        cl_profile_emit();
    if (oe_disable_debug_malloc_check) {
        cloister_debug_malloc_verify();
        return cl_port_conclude(OE_OK);
    }
    return cl_port_conclude(
        check(__builtin_frame_address(0), RECORD_FINDING, usual_choice()) ? OE_MEMORY_LEAK : OE_OK);
}

oe_result_t cloister_debug_malloc_verify(void)
{
    site_id here = site_here(__builtin_frame_address(0));
    if (cl_port_is_ending())
        cl_profile_emit();
    cl_world_stop();
    cl_examine_all(here);
    cl_world_resume();
    return cl_misuse_report(true) ? OE_FAILURE : OE_OK;
}

void cl_debug_malloc_excuse_runtime(void)
{
    watch(WATCH_IGNORE, 1, 0);
    cl_world_stop();
    cl_ignore_runtimes_blocks();
    cl_world_resume();
    watch(WATCH_IGNORE, (uintptr_t)-1, 0);
}

static site_id largest_holder(void)
{
    site_id largest = NO_SITE;
    for (site_id id = 1; id < cl_site_count(); id++)
        if (cl_site_by_id(id)->found[0].bytes > cl_site_by_id(largest)->found[0].bytes)
            largest = id;
    return largest;
}

static __attribute__((noinline)) void emit_out_of_memory(size_t size, site_id here, tally live)
{
    finding f = {.type = RECORD_OUT_OF_MEMORY,
                 .heap_size = cl_port_heap_size(),
                 .live_bytes = live.bytes,
                 .count = live.count,
                 .bytes = size};
    cl_site_stack(here, &f.stacks[STACK_HERE]);
    cl_port_emit(&f);
}

typedef struct refusal {
    size_t size;
    site_id here;
} refusal;

static void explain(void *context)
{
    const refusal *r = context;
    cl_world_stop();
    tally live = count_blocks(true, is_any);
    cl_world_resume();
    emit_out_of_memory(r->size, r->here, live);
    for (int i = 0; i < HOLDERS_SHOWN && cl_site_by_id(largest_holder())->found[0].count; i++)
        emit_tally(RECORD_HOLDER, largest_holder(), REACH_UNKNOWN, false);
    for (site_id id = 0; id < cl_site_count(); id++)
        cl_site_by_id(id)->found[0] = (tally){0};
}

void cl_explain_out_of_memory(size_t size, site_id here)
{
    static atomic_bool explained;
    if (explained || !begin_walk())
        return;
    if (!atomic_exchange(&explained, true))
        cl_port_call_with_room(explain, &(refusal){size, here});
    walk_under_way = false;
}

void cl_debug_malloc_before_fork(void)
{
    cl_world_stop();
    lock_take(cl_sites_lock());
}

void cl_debug_malloc_after_fork(bool is_child)
{
    lock_drop(cl_sites_lock());
    cl_world_resume();
    if (is_child) {
        cl_debug_options[OPTION_PROFILE] = 0;
        cl_misuse_forget();
        cl_stack_rules_forget();
        cl_sites_start_afresh();
        cl_shards_refresh();
        first_own_site = cl_site_count();
        walk_under_way = false;
    }
}

void cl_debug_malloc_forget_code(void)
{
    cl_stack_rules_forget();
    cl_sites_forget_addresses();
    cl_shards_refresh();
}
