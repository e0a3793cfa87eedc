/* Who is asking, and what that thread may do. */
#ifndef CL_PERMCHECK_CALLER_H
#define CL_PERMCHECK_CALLER_H

#include "core/finding/capture.h"

#include <cloister/permcheck.h>

/* What the engine keeps in a pc_scope. */
typedef struct scope_record {
    struct scope_record *outer;
    uintptr_t seal;
    uintptr_t anchor; /* it has ended once the stack pointer is above this */
    uint64_t states;
    int map;
    unsigned metadata_rights; /* with those of the scopes around it */
} scope_record;

/* The thread's latest bad access. */
typedef struct last_hit {
    uintptr_t site; /* from the instruction and the stack pointer */
    uint64_t path;  /* from its callers */
    uintptr_t address;
    size_t count; /* in a row from that site */
    finding_kind kind;
} last_hit;

typedef struct checked_thread {
    scope_record *innermost;
    unsigned metadata_rights;
    int heap_depth;           /* above 0 inside debug malloc */
    int ignore_depth;         /* above 0 where nothing is checked */
    volatile bool is_in_maps; /* it may hold their lock */
    last_hit last_hit;
    struct shadow_leaf *recent_leaf; /* of its latest mark; it may have been reused since */
    unsigned routine_count;          /* tells one call of the C library from the next */
} checked_thread;

typedef struct caller {
    checked_thread *thread;
    frame_record from; /* of the engine's function that was called; if NULL, `state` says where */
    unwind_state state;
    bool is_in_call; /* whether that is in a call, and not at an instruction that has yet to run */
    bool is_routine; /* whether the access is one that a routine of the C library makes */
    /* If not NULL, more rules for what a routine touches. It is as cl_check_access. */
    bool (*also_checks)(const struct caller *c, uintptr_t address, size_t size, bool writes);
} caller;

static inline void capture_caller(const caller *c, size_t limit, raw_stack *stack)
{
    if (c->from)
        cl_stack_capture(c->from, limit, stack);
    else
        cl_stack_capture_at(c->state, c->is_in_call, limit, stack);
}

static inline uintptr_t caller_pc(const caller *c)
{
    return c->from ? c->from[1] - 1 : c->state.pc;
}

/* A jump that the engine did not see leaves records behind, for other frames to overwrite. */
static inline scope_record *if_whole(scope_record *scope)
{
    return scope && scope->seal == scramble((uintptr_t)scope ^ (uintptr_t)scope->outer) ? scope
                                                                                        : NULL;
}

static inline void make_innermost(checked_thread *t, scope_record *scope)
{
    t->innermost = if_whole(scope);
    t->metadata_rights = t->innermost ? scope->metadata_rights : 0;
}

static inline void scope_open(checked_thread *t, scope_record *scope, int map, uint64_t rights,
                              bool on_stack)
{
    scope_record *outer = t->innermost == scope ? NULL : t->innermost;
    t->metadata_rights |= map == PC_DECLARED_MAP ? (unsigned)rights : 0;
    *scope = (scope_record){outer,
                            scramble((uintptr_t)scope ^ (uintptr_t)outer),
                            on_stack ? (uintptr_t)scope : UINTPTR_MAX,
                            rights,
                            map,
                            t->metadata_rights};
    t->innermost = scope;
}

static inline void scope_close(checked_thread *t, scope_record *scope)
{
    make_innermost(t, if_whole(scope) ? scope->outer : NULL);
    scope->seal = 0;
}

/* scope.c */

/* The stack pointer is jumping to `sp`. */
void cl_scopes_unwind(checked_thread *t, uintptr_t sp);

/* The innermost PC_TOUCHES_STATES for the map, or NULL. */
const scope_record *cl_scope_for(const checked_thread *t, int map);

#endif
