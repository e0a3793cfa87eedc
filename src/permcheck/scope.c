/* Barriers and state scopes are a list through the thread's stack. */
#include "permcheck/caller.h"

_Static_assert(sizeof(scope_record) <= sizeof(pc_scope), "it must fit");

/* A jump that the engine did not see leaves records behind, for other frames to overwrite. */
static scope_record *if_whole(scope_record *scope)
{
    return scope && scope->seal == scramble((uintptr_t)scope ^ (uintptr_t)scope->outer) ? scope
                                                                                        : NULL;
}

static void make_innermost(checked_thread *t, scope_record *scope)
{
    t->innermost = if_whole(scope);
    t->metadata_rights = t->innermost ? scope->metadata_rights : 0;
}

void cl_scopes_unwind(checked_thread *t, uintptr_t sp)
{
    scope_record *scope = if_whole(t->innermost);
    while (scope && scope->anchor < sp)
        scope = if_whole(scope->outer);
    make_innermost(t, scope);
}

void cl_scope_open(checked_thread *t, scope_record *scope, int map, uint64_t rights, bool on_stack)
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

void cl_scope_close(checked_thread *t, scope_record *scope)
{
    make_innermost(t, if_whole(scope) ? scope->outer : NULL);
    scope->seal = 0;
}

const scope_record *cl_scope_for(const checked_thread *t, int map)
{
    scope_record *scope = if_whole(t->innermost);
    while (scope && scope->map != map)
        scope = if_whole(scope->outer);
    return scope;
}
