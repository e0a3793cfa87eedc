/* The roots are found in two sweeps, with no memory but each block's two marks. The first goes up
 * through the heap, and from each block that is still unseen visits all that it leads to. What
 * stays unseen leads to everything, and nothing that stays unseen leads to one above it. So the
 * second goes down, and each block that it finds unseen is a root. Both take linear time.
 *
 * Which sites form a cycle is worked out between sites, not blocks: a site is in it if one of its
 * blocks points at a block of a site that is. */
#include "core/debugmalloc/holders.h"

#include "core/debugmalloc/port.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/trace.h"

/* A lost block starts with no marks, and a reachable or tracked one with only the second. */
#define VISITED BLOCK_REACHED
#define WAITING BLOCK_SCANNED
#define DONE BLOCK_MARKS

/* Each pass adds at least the sites that are one more pointer away from those known. */
enum { MOST_CYCLE_PASSES = 8 };

static struct {
    holder (*sites)[2]; /* by ID */
    size_t capacity;
    holder_kind kind;
    uint64_t unseen;
    uintptr_t start;   /* where this flood began */
    uintptr_t current; /* the block that is being traced */
    bool has_returned; /* to the start */
    bool has_grown;
} state;

static holder *holder_at(site_id id, holder_kind kind)
{
    return &state.sites[id][kind != AMONG_LOST];
}

static site_id site_of(uintptr_t block)
{
    return site_in(facts_of(block));
}

static holder *holder_for(uintptr_t block)
{
    return holder_at(site_of(block), state.kind);
}

static uint64_t marks_of(uintptr_t block)
{
    return facts_of(block) & BLOCK_MARKS;
}

void cl_holders_prepare(void)
{
    size_t wanted = cl_site_count();
    if (wanted > state.capacity) {
        wanted = max_size(wanted + 2, 2 * state.capacity);
        void *room = cl_port_metadata(wanted * sizeof *state.sites, cl_port_is_ending());
        if (room) {
            state.sites = room;
            state.capacity = wanted;
        }
    }
    if (state.sites)
        memset(state.sites, 0, state.capacity * sizeof *state.sites);
}

void cl_holders_note_variable(uintptr_t block, variable_place variable)
{
    holder *h = site_of(block) < state.capacity ? holder_at(site_of(block), AMONG_REACHABLE) : NULL;
    if (h && !h->variable.address)
        h->variable = variable;
}

void cl_holders_note_tracked_variable(uintptr_t block, variable_place variable)
{
    if (facts_of(block) & BLOCK_TRACKED)
        cl_holders_note_variable(block, variable);
}

static void flood(uintptr_t start, pointer_visitor *visit)
{
    state.start = start;
    state.has_returned = false;
    for (state.current = start; state.current; state.current = cl_trace_take())
        cl_trace_block(state.current, visit);
}

static void visit_unseen(uintptr_t block, uintptr_t at)
{
    (void)at;
    if (marks_of(block) == state.unseen && block != state.start && cl_trace_add(block))
        set_marks(block, VISITED);
}

/* A block often points into itself, as a short std::string does. Only a pointer to its very start
 * is likely to be a reference. */
__attribute__((no_sanitize("address", "thread"))) static bool closes_cycle(uintptr_t at)
{
    return state.current != state.start || *(const unaligned_word *)at == state.start;
}

static void join_group(holder *h, site_id root, site_id via)
{
    if (h->is_known && h->group <= root)
        return;
    h->is_known = true;
    h->group = root;
    h->via = via;
}

static void claim(uintptr_t block, uintptr_t at)
{
    site_id root = site_of(state.start);
    if (block == state.start)
        state.has_returned |= closes_cycle(at);
    if (marks_of(block) != state.unseen && marks_of(block) != VISITED)
        return;
    if ((holder_for(block)->variable.address && site_of(block) != root) || !cl_trace_add(block))
        return;
    set_marks(block, DONE);
    join_group(holder_for(block), root, site_of(state.current));
    if (site_of(block) != root) {
        holder_for(state.start)->holds.count++;
        holder_for(state.start)->holds.bytes += size_in(facts_of(block));
    }
}

static void claim_from(uintptr_t root)
{
    holder *h = holder_for(root);
    set_marks(root, DONE);
    join_group(h, site_of(root), site_of(root));
    flood(root, claim);
    h->is_pointed_back_at |= state.has_returned;
    if (state.has_returned && !h->variable.address)
        h->has_cyclic_root = true;
    else
        h->has_plain_root = true;
}

static bool is_unseen(uintptr_t block)
{
    return marks_of(block) == state.unseen && is_live(block, facts_of(block));
}

static void find_roots(void)
{
    uintptr_t last = 0;
    for (uintptr_t block = 0; (block = cl_registry_after(block));)
        if (is_unseen(block) && site_of(block) >= state.capacity)
            set_marks(block, DONE);
    for (uintptr_t block = 0; state.kind != AMONG_LOST && (block = cl_registry_after(block));)
        if (is_unseen(block) && holder_for(block)->variable.address)
            claim_from(block);
    for (uintptr_t block = 0; (block = cl_registry_after(block));)
        if (is_unseen(block))
            flood(last = block, visit_unseen);
    for (uintptr_t block = last; block; block = cl_registry_at_or_before(block - 1, SIZE_MAX))
        if (is_unseen(block))
            claim_from(block);
}

/* A site may have blocks of both kinds, and by now their marks are the same. The group tells most
 * of them apart. */
static holder *known_holder(uintptr_t block)
{
    return site_of(block) < state.capacity && holder_for(block)->is_known ? holder_for(block)
                                                                          : NULL;
}

static void spread_cycle(uintptr_t block, uintptr_t at)
{
    const holder *target = known_holder(block);
    holder *h = holder_for(state.current);
    (void)at;
    if (!target || !target->is_in_cycle || target->group != h->group)
        return;
    /* What leads from the root to a member is a member. */
    for (; !h->is_in_cycle && h->group == target->group; h = holder_at(h->via, state.kind))
        state.has_grown = h->is_in_cycle = true;
}

static void find_cycles(void)
{
    state.has_grown = false;
    for (site_id id = 0; id < state.capacity; id++) {
        holder *h = holder_at(id, state.kind);
        if (h->is_pointed_back_at && h->group == id)
            state.has_grown = h->is_in_cycle = true;
    }
    for (int pass = 0; state.has_grown && pass < MOST_CYCLE_PASSES; pass++) {
        state.has_grown = false;
        for (uintptr_t block = 0; (block = cl_registry_after(block));) {
            const holder *h = is_live(block, facts_of(block)) ? known_holder(block) : NULL;
            if (h && !h->is_in_cycle && holder_at(h->group, state.kind)->is_in_cycle)
                cl_trace_block(state.current = block, spread_cycle);
        }
    }
}

/* Any block of a cycle could be its root, and which one was met first is chance. So each cycle is
 * given to its oldest site, which is usually the owner of the others. */
static void settle_cycles(void)
{
    for (site_id id = 0; id < state.capacity; id++) {
        holder *h = holder_at(id, state.kind);
        holder *group = holder_at(h->group, state.kind);
        if (h->is_in_cycle && group->has_cyclic_root && !group->has_plain_root && !group->scratch)
            group->scratch = id + 1;
    }
    for (site_id id = 0; id < state.capacity; id++) {
        holder *h = holder_at(id, state.kind);
        site_id oldest = holder_at(h->group, state.kind)->scratch;
        if (!h->is_in_cycle || !oldest-- || id == oldest || !h->has_cyclic_root ||
            h->has_plain_root)
            continue;
        h->has_cyclic_root = false;
        h->via = id == h->group ? oldest : h->via;
        holder *owner = holder_at(oldest, state.kind);
        owner->has_cyclic_root = owner->is_regrouped = true;
        owner->holds = (tally){0};
    }
}

/* Points `group` at the root of each site's tree. No path is walked more than twice. */
static void find_trees(void)
{
    for (site_id id = 0; id < state.capacity; id++) {
        holder *h = holder_at(id, state.kind);
        h->is_placed = is_root(h) || !h->is_known;
        h->group = is_root(h) ? id : h->group;
    }
    for (site_id id = 0; id < state.capacity; id++) {
        const holder *above = holder_at(id, state.kind);
        while (!above->is_placed)
            above = holder_at(above->via, state.kind);
        for (holder *h = holder_at(id, state.kind); !h->is_placed;
             h = holder_at(h->via, state.kind)) {
            h->group = above->group;
            h->is_placed = true;
        }
    }
}

static tally tally_of(site_id id)
{
    const site *s = cl_site_by_id(id);
    return state.kind == AMONG_TRACKED ? (tally){s->tracked.count, s->tracked.bytes}
                                       : s->found[state.kind == AMONG_REACHABLE];
}

static void explain(holder_kind kind)
{
    state.kind = kind;
    state.unseen = kind == AMONG_LOST ? 0 : WAITING;
    find_roots();
    find_cycles();
    settle_cycles();
    find_trees();
    for (site_id id = 0; id < state.capacity; id++) {
        holder *h = holder_at(id, kind);
        holder *root = holder_at(h->group, kind);
        if (h->is_known && !is_root(h) && root->is_regrouped)
            root->holds = (tally){root->holds.count + tally_of(id).count,
                                  root->holds.bytes + tally_of(id).bytes};
    }
    /* These are among the program's variables, and would keep blocks in the next check. */
    state.start = state.current = 0;
}

static void set_out(bool (*is_member)(uint64_t facts), bool by_reach)
{
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        uint64_t facts = facts_of(block);
        uint64_t unseen = facts & BLOCK_REACHED || !by_reach ? WAITING : 0;
        if (is_live(block, facts))
            set_marks(block, is_member(facts) ? unseen : DONE);
    }
}

void cl_holders_choose(bool (*is_chosen)(uint64_t facts))
{
    set_out(is_chosen, true);
}

void cl_explain_leaks(void)
{
    explain(AMONG_LOST);
    explain(AMONG_REACHABLE);
}

static bool is_tracked(uint64_t facts)
{
    return facts & BLOCK_TRACKED;
}

void cl_explain_tracked(void)
{
    set_out(is_tracked, false);
    explain(AMONG_TRACKED);
}

const holder *cl_holder_of(site_id id, holder_kind kind)
{
    return id < state.capacity && holder_at(id, kind)->is_known ? holder_at(id, kind) : NULL;
}

void cl_holders_link(holder_kind kind)
{
    for (site_id id = 0; id < state.capacity; id++)
        holder_at(id, kind)->next_held = NO_SITE;
    for (site_id id = (site_id)state.capacity; id-- > 1;) {
        holder *h = holder_at(id, kind);
        if (h->is_known && !is_root(h)) {
            h->next_held = holder_at(h->group, kind)->next_held;
            holder_at(h->group, kind)->next_held = id;
        }
    }
}

frame cl_holders_variable(const holder *h)
{
    code_module module;
    return h->variable.address && cl_port_find_module(h->variable.module_code, &module)
               ? frame_make(module.id, h->variable.address - module.base)
               : 0;
}

/* IDs would do within one check, but a log may hold those of several enclaves. */
static uint64_t label_of(site_id id)
{
    return cl_site_key(id) >> 16 | 1;
}

void cl_holders_describe(site_id id, holder_kind kind, leak_links *links)
{
    const holder *h = cl_holder_of(id, kind);
    if (!h)
        return;
    *links = (leak_links){.label = label_of(id), .order = id, .is_in_cycle = h->is_in_cycle};
    if (!is_root(h)) {
        links->holder = label_of(h->via);
        return;
    }
    links->held_count = h->holds.count;
    links->held_bytes = h->holds.bytes;
    links->is_cycle = h->has_cyclic_root;
    links->variable = cl_holders_variable(h);
}
