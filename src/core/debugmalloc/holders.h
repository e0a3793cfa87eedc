/* Works out which leaked blocks hold which, and sums that up for each site. A site is a root if one
 * of its blocks is held by a variable, by no other leaked block, or only by those in a cycle with
 * it. Every other site is filed under one that holds it, so the sites form trees.
 *
 * The results stand until the next analysis, so the caller must keep other heap walks out. */
#ifndef CL_DEBUGMALLOC_HOLDERS_H
#define CL_DEBUGMALLOC_HOLDERS_H

#include "core/debugmalloc/reach.h"

typedef struct holder {
    tally holds;             /* for a root: the blocks of other sites that leaked through it */
    variable_place variable; /* for a root: one that points at a block of it, or zeros */
    site_id via;             /* for the others: a site that holds it */
    site_id group;           /* the root of its tree; at first, the oldest that leads to it */
    union {
        site_id next_held; /* see cl_holders_link */
        site_id scratch;
    };
    bool is_known : 1;
    bool has_plain_root : 1;
    bool has_cyclic_root : 1; /* which nothing holds but the blocks that it holds */
    bool is_pointed_back_at : 1;
    bool is_in_cycle : 1; /* with its root */
    bool is_regrouped : 1;
    bool is_placed : 1;
} holder;

static inline bool is_root(const holder *h)
{
    return h->has_plain_root || h->has_cyclic_root;
}

/* Blocks are explained among their own kind. The first two go by BLOCK_REACHED. */
typedef enum holder_kind { AMONG_LOST, AMONG_REACHABLE, AMONG_TRACKED } holder_kind;

/* Comes first, with no lock held. Without the memory for it, nothing is explained. */
void cl_holders_prepare(void);

/* For cl_mark_reachable. */
void cl_holders_note_variable(uintptr_t block, variable_place variable);
void cl_holders_note_tracked_variable(uintptr_t block, variable_place variable);

/* These follow cl_mark_reachable, with the world still stopped, and leave the marks in any state.
 * The first says which blocks the second explains, whose sites' `found` must be filled in. It
 * leaves BLOCK_REACHED clear on just the chosen blocks. */
void cl_holders_choose(bool (*is_chosen)(uint64_t facts));
void cl_explain_leaks(void);
void cl_explain_tracked(void);

/* NULL if the site's blocks of that kind have no explanation. */
const holder *cl_holder_of(site_id id, holder_kind kind);

/* Makes each root's `next_held` the start of a list of the sites under it, which NO_SITE ends. */
void cl_holders_link(holder_kind kind);

/* The variable as a frame, or 0. No lock may be held. */
frame cl_holders_variable(const holder *h);

/* Fills in what a leak's record says of all this. No lock may be held. */
void cl_holders_describe(site_id id, holder_kind kind, leak_links *links);

#endif
