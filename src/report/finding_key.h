/* Which findings are one and the same bug. */
#ifndef CL_REPORT_FINDING_KEY_H
#define CL_REPORT_FINDING_KEY_H

#include "report/document.h"

/* Whether the finding's own stack is only where the damage was noticed. */
bool cl_is_noticed_later(const json_t *entry);

/* Whether it is known by its source lines, and its repeats are not counted. */
bool cl_is_caught_in_the_act(const json_t *entry);

/* What findings are merged by. The caller frees it. NULL when out of memory. Across builds, a
 * frame's line counts and not its address. */
char *cl_finding_key(const json_t *entry, bool spans_builds);

/* The stack that a finding is known by: for one that is noticed later, its block's. */
json_t *cl_telling_stack(const json_t *entry);

/* Whether the frame is in glibc; and whether it has a line, outside that and the C++ library. */
bool cl_is_in_glibc(const json_t *place);
bool cl_is_users_line(const json_t *place);

#endif
