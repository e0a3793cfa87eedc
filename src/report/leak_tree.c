#include "report/leak_tree.h"

#include <stdlib.h>

/* Findings are named by their place plus one, so that 0 is none. */
typedef struct family {
    size_t parent;
    size_t first_child;
    size_t next_sibling;
    size_t placed_at; /* plus one, too */
} family;

typedef struct root {
    size_t finding;
    bool is_reachable;
    uint64_t bytes;
} root;

static int by_weight(const void *left, const void *right)
{
    const root *a = left;
    const root *b = right;
    if (a->is_reachable != b->is_reachable)
        return a->is_reachable - b->is_reachable;
    if (a->bytes != b->bytes)
        return a->bytes > b->bytes ? -1 : 1;
    return a->finding < b->finding ? -1 : 1;
}

static bool is_wanted(const json_t *entry, bool only_new)
{
    return field_is(entry, "kind", "leak") && !(only_new && field_flag(entry, "in_baseline"));
}

static void place_tree(leak_forest *forest, const json_t *findings, family *all, size_t top)
{
    size_t depth = 0;
    for (size_t at = top;;) {
        if (!all[at].placed_at) {
            forest->nodes[forest->count++] =
                (leak_node){json_array_get(findings, at - 1), at - 1, depth, 0};
            all[at].placed_at = forest->count;
        }
        size_t child = all[at].first_child;
        if (child) {
            all[at].first_child = all[child].next_sibling;
            if (!all[child].placed_at)
                at = child, depth++;
            continue;
        }
        forest->nodes[all[at].placed_at - 1].below = forest->count - all[at].placed_at;
        if (at == top)
            return;
        at = all[at].parent;
        depth--;
    }
}

leak_forest cl_leak_forest(const json_t *findings, bool only_new)
{
    size_t count = json_array_size(findings);
    size_t root_count = 0;
    family *all = calloc(count + 1, sizeof *all);
    root *roots = calloc(count + 1, sizeof *roots);
    leak_forest forest = {all && roots ? calloc(count + 1, sizeof(leak_node)) : NULL, 0};
    for (size_t i = forest.nodes ? count : 0; i; i--) {
        const json_t *entry = json_array_get(findings, i - 1);
        size_t parent = json_object_get(entry, "held_by") ? field_number(entry, "held_by") + 1 : 0;
        if (!is_wanted(entry, only_new))
            continue;
        if (parent && is_wanted(json_array_get(findings, parent - 1), only_new)) {
            all[i].parent = parent;
            all[i].next_sibling = all[parent].first_child;
            all[parent].first_child = i;
        } else {
            roots[root_count++] =
                (root){i, field_flag(entry, "reachable"),
                       field_number(entry, "bytes") +
                           field_number(json_object_get(entry, "holds"), "bytes")};
        }
    }
    if (root_count)
        qsort(roots, root_count, sizeof *roots, by_weight);
    for (size_t i = 0; i < root_count; i++)
        place_tree(&forest, findings, all, roots[i].finding);
    /* A saved report may have been edited into a loop. */
    for (size_t i = 1; forest.nodes && i <= count; i++)
        if (all[i].parent && !all[i].placed_at)
            place_tree(&forest, findings, all, i);
    free(all);
    free(roots);
    return forest;
}
