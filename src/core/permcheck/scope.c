/* Barriers and state scopes are a list through the thread's stack. */
#include "core/permcheck/caller.h"

_Static_assert(sizeof(scope_record) <= sizeof(pc_scope), "it must fit");

void cl_scopes_unwind(checked_thread *t, uintptr_t sp)
{
    scope_record *scope = if_whole(t->innermost);
    while (scope && scope->anchor < sp)
        scope = if_whole(scope->outer);
    make_innermost(t, scope);
}

const scope_record *cl_scope_for(const checked_thread *t, int map)
{
    scope_record *scope = if_whole(t->innermost);
    while (scope && scope->map != map)
        scope = if_whole(scope->outer);
    return scope;
}
