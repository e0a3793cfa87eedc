/* In a cycle any block keeps all the others, so no one site is to blame. These are the lines of the
 * user's that allocated its blocks and what they hold, for the user to choose from. */
#ifndef CL_REPORT_SUSPECTS_H
#define CL_REPORT_SUSPECTS_H

#include "report/leak_tree.h"
#include "report/vector.h"

typedef struct suspect {
    json_t *place;  /* NULL if the leak has no stack */
    json_t *caller; /* the user's next frame, or NULL */
    uint64_t count;
    uint64_t bytes;
    bool is_in_cycle;
    uint64_t first_order; /* of its sites */
    uint64_t call_order;  /* the first of the cycle's sites in the same call of its function */
    size_t call;          /* a number for that call */
} suspect;

typedef VECTOR(suspect) suspect_list;

/* Whether blocks of more than one site point back at the root of this tree. */
bool cl_spans_a_cycle(const leak_node *root);

/* Likeliest first. The caller frees the items. */
suspect_list cl_suspects(const json_t *body, const leak_node *root);

#endif
