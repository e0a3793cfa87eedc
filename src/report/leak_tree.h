/* The leaks of a report as trees, each a root and the leaks that it holds. */
#ifndef CL_REPORT_LEAK_TREE_H
#define CL_REPORT_LEAK_TREE_H

#include "report/document.h"

typedef struct leak_node {
    json_t *entry;
    size_t position; /* among the findings */
    size_t depth;    /* 0 for a root */
    size_t below;    /* how many of the nodes that follow are under it */
} leak_node;

/* Each node comes before those under it. Lost roots come before reachable ones, and then those
 * that account for the most bytes first. */
typedef struct leak_forest {
    leak_node *nodes; /* the caller frees them */
    size_t count;
} leak_forest;

/* Expects cl_report_begin_writing. With `only_new`, the leaks in the baseline are left out. A leak
 * whose holder is missing becomes a root. `nodes` is NULL when out of memory. */
leak_forest cl_leak_forest(const json_t *findings, bool only_new);

#endif
