#include "report/leak_links.h"

#include "report/cxx_names.h"
#include "report/finding_key.h"
#include "report/leak_tree.h"
#include "report/suppress.h"
#include "report/vector.h"

#include <inttypes.h>

#define NO_NODE SIZE_MAX

typedef struct label {
    char text[48];
} label;

typedef enum fate { UNDECIDED, KEPT, DROPPED } fate;

typedef struct amount {
    uint64_t count;
    uint64_t bytes;
} amount;

typedef struct node {
    json_t *entry;        /* in the report, or NULL if it is suppressed */
    label holder;         /* empty for a root */
    bool takes_its_cycle; /* with it, being suppressed */
    bool is_deducted;     /* from what its root holds */
    amount own;
    uint64_t holds; /* blocks */
    uint64_t below; /* the blocks of the other sites in its tree, if it is the root */
    size_t top;
    size_t parent;
    fate fate;
} node;

struct leak_web {
    VECTOR(node) nodes;
    json_t *numbers; /* of nodes: by label, and by the address of the entry */
    size_t source;
    bool has_suppressed;
    bool is_settled;
};

leak_web *cl_leak_web_create(void)
{
    leak_web *web = calloc(1, sizeof *web);
    if (web && (web->numbers = json_object()))
        return web;
    free(web);
    return NULL;
}

void cl_leak_web_destroy(leak_web *web)
{
    if (!web)
        return;
    free(web->nodes.items);
    json_decref(web->numbers);
    free(web);
}

void cl_leaks_begin_source(cloister_report_t *report)
{
    report->leaks->source++;
}

static label label_in(const leak_web *web, const json_t *entry, const char *key)
{
    label l = {""};
    if (json_is_integer(json_object_get(entry, key)))
        snprintf(l.text, sizeof l.text, "%zu %d %" PRIu64, web->source,
                 field_flag(entry, "reachable"), field_number(entry, key));
    return l;
}

static label address_of(const json_t *entry)
{
    label l;
    snprintf(l.text, sizeof l.text, "%p", (const void *)entry);
    return l;
}

static size_t node_named(const leak_web *web, label l)
{
    return json_object_get(web->numbers, l.text) ? field_number(web->numbers, l.text) : NO_NODE;
}

static void take_if_absent(json_t *kept, const json_t *arrived, const char *key)
{
    if (!json_object_get(kept, key) && json_object_get(arrived, key))
        json_object_set(kept, key, json_object_get(arrived, key));
}

/* A leak is indirect only if it is so everywhere. */
static void merge(json_t *kept, const json_t *arrived)
{
    const json_t *own = json_object_get(kept, "holds");
    const json_t *more = json_object_get(arrived, "holds");
    take_if_absent(kept, arrived, "in_cycle");
    if (field_flag(arrived, "indirect") || (!own && !more && !field_flag(kept, "indirect")))
        return;
    json_t *sum = json_object();
    set_number(sum, "count", field_number(own, "count") + field_number(more, "count"));
    set_number(sum, "bytes", field_number(own, "bytes") + field_number(more, "bytes"));
    json_object_set_new(kept, "holds", sum);
    json_object_del(kept, "indirect");
    take_if_absent(kept, arrived, "cycle");
    take_if_absent(kept, arrived, "variable");
}

void cl_leaks_note(cloister_report_t *report, json_t *kept, const json_t *arrived)
{
    leak_web *web = report->leaks;
    label own = label_in(web, arrived, "id");
    size_t number = kept && kept != arrived ? node_named(web, address_of(kept)) : NO_NODE;
    if (kept && kept != arrived)
        merge(kept, arrived);
    if (!*own.text)
        return;
    if (number == NO_NODE) {
        node added = {.entry = kept,
                      .holder = label_in(web, arrived, "held_by"),
                      .takes_its_cycle =
                          !kept && field_flag(arrived, "in_cycle") &&
                          !cl_is_containers_block(json_object_get(arrived, "stack"))};
        if (!VECTOR_PUSH(&web->nodes, added))
            return;
        number = web->nodes.count - 1;
        if (kept)
            set_number(web->numbers, address_of(kept).text, number);
    }
    node *n = &web->nodes.items[number];
    n->own.count += field_number(arrived, "count");
    n->own.bytes += field_number(arrived, "bytes");
    n->holds += field_number(json_object_get(arrived, "holds"), "count");
    set_number(web->numbers, own.text, number);
    web->has_suppressed |= !kept;
    web->is_settled = false;
}

void cl_leaks_count_suppressed(cloister_report_t *report, const json_t *entry)
{
    json_t *total = report_member(report, "suppressed", json_object);
    add_to(total, entry, "count");
    add_to(total, entry, "bytes");
    cl_count_suppressed_finding(report, entry);
}

static void find_parents(leak_web *web)
{
    for (size_t i = 0; i < web->nodes.count; i++) {
        node *n = &web->nodes.items[i];
        bool is_root = n->entry && !field_flag(n->entry, "indirect");
        n->parent = is_root ? NO_NODE : node_named(web, n->holder);
        n->fate = n->entry ? UNDECIDED : DROPPED;
    }
}

/* A saved report may have been edited into a loop, which is then cut. No path is walked more than
 * twice. */
static void find_tops(leak_web *web)
{
    const size_t on_the_way = NO_NODE - 1;
    node *nodes = web->nodes.items;
    for (size_t i = 0; i < web->nodes.count; i++) {
        nodes[i].top = nodes[i].parent == NO_NODE ? i : NO_NODE;
        nodes[i].below = 0;
    }
    for (size_t i = 0; i < web->nodes.count; i++) {
        size_t at = i;
        for (; nodes[at].top == NO_NODE; at = nodes[at].parent)
            nodes[at].top = on_the_way;
        size_t top = nodes[at].top == on_the_way ? at : nodes[at].top;
        for (at = i; nodes[at].top == on_the_way; at = nodes[at].parent)
            nodes[at].top = top;
        nodes[top].parent = NO_NODE;
        nodes[top].below += i == top ? 0 : nodes[i].own.count;
    }
}

/* Every member of a cycle holds all of it. A root with more blocks than the member has other cycles
 * too. */
static void drop_cycles(leak_web *web)
{
    for (node *n = web->nodes.items; n < web->nodes.items + web->nodes.count; n++) {
        node *top = &web->nodes.items[n->top];
        if (n->takes_its_cycle && field_flag(top->entry, "cycle") && top->own.count <= n->own.count)
            top->fate = DROPPED;
    }
}

/* A site that two roots hold is in the tree of one. If a root that stays holds more than its tree
 * has, then a tree that has more than its root holds must stay. */
static void spare_shared(leak_web *web)
{
    node *end = web->nodes.items + web->nodes.count;
    bool is_any_short = false;
    for (node *n = web->nodes.items; n < end; n++)
        is_any_short |= n->fate != DROPPED && n->holds > n->below;
    for (node *n = web->nodes.items; is_any_short && n < end; n++) {
        const node *top = &web->nodes.items[n->top];
        if (n->fate == UNDECIDED && top->fate == DROPPED && top->below > top->holds)
            n->fate = KEPT;
    }
}

static void decide(node *nodes, size_t first)
{
    size_t at = first;
    while (at != NO_NODE && nodes[at].fate == UNDECIDED)
        at = nodes[at].parent;
    fate shared = at == NO_NODE ? KEPT : nodes[at].fate;
    for (at = first; at != NO_NODE && nodes[at].fate == UNDECIDED; at = nodes[at].parent)
        nodes[at].fate = shared;
}

static void deduct(json_t *total, const char *key, uint64_t part)
{
    set_number(total, key, field_number(total, key) - min_size(part, field_number(total, key)));
}

static void deduct_dropped(leak_web *web)
{
    for (node *n = web->nodes.items; n < web->nodes.items + web->nodes.count; n++) {
        json_t *holds = json_object_get(web->nodes.items[n->top].entry, "holds");
        if (n->fate != DROPPED || n->is_deducted)
            continue;
        deduct(holds, "count", n->own.count);
        deduct(holds, "bytes", n->own.bytes);
        n->is_deducted = true;
    }
}

static void remove_dropped(cloister_report_t *report)
{
    leak_web *web = report->leaks;
    size_t kept = 0;
    for (size_t i = 0; i < json_array_size(report->findings); i++) {
        json_t *entry = json_array_get(report->findings, i);
        size_t number = node_named(web, address_of(entry));
        if (number == NO_NODE || web->nodes.items[number].fate != DROPPED) {
            json_array_set(report->findings, kept++, entry);
            continue;
        }
        char *key = cl_finding_key(entry, report->spans_builds);
        cl_leaks_count_suppressed(report, entry);
        web->nodes.items[number].entry = NULL;
        json_object_del(web->numbers, address_of(entry).text);
        json_object_del(report->by_key, key);
        free(key);
    }
    while (json_array_size(report->findings) > kept)
        json_array_remove(report->findings, json_array_size(report->findings) - 1);
}

void cl_leaks_settle(cloister_report_t *report)
{
    leak_web *web = report->leaks;
    if (web->is_settled || !web->has_suppressed || !web->nodes.count)
        return;
    find_parents(web);
    find_tops(web);
    drop_cycles(web);
    spare_shared(web);
    for (size_t i = 0; i < web->nodes.count; i++)
        decide(web->nodes.items, i);
    deduct_dropped(web);
    remove_dropped(report);
    web->is_settled = true;
}

static bool is_only_containers(const leak_node *root)
{
    size_t members = 0;
    for (const leak_node *n = root + 1; n <= root + root->below; n++)
        if (field_flag(n->entry, "in_cycle") &&
            (members++, !cl_is_containers_block(json_object_get(n->entry, "stack"))))
            return false;
    return members && !cl_is_shared_block(json_object_get(root->entry, "stack"));
}

static void dissolve_containers(const json_t *findings)
{
    leak_forest leaks = cl_leak_forest(findings, false);
    for (leak_node *root = leaks.nodes; root < leaks.nodes + leaks.count; root += root->below + 1) {
        if (!is_only_containers(root))
            continue;
        json_object_del(root->entry, "cycle");
        for (size_t i = 0; i <= root->below; i++)
            json_object_del(root[i].entry, "in_cycle");
    }
    free(leaks.nodes);
}

void cl_leaks_number(cloister_report_t *report)
{
    leak_web *web = report->leaks;
    json_t *entry;
    size_t i;
    json_array_foreach (report->findings, i, entry)
        if (node_named(web, address_of(entry)) != NO_NODE)
            set_number(entry, "id", i);
    find_parents(web);
    for (i = 0; i < web->nodes.count; i++) {
        const node *n = &web->nodes.items[i];
        const json_t *parent = n->parent == NO_NODE ? NULL : web->nodes.items[n->parent].entry;
        if (parent && n->entry)
            set_number(n->entry, "held_by", field_number(parent, "id"));
        else
            json_object_del(n->entry, "held_by");
    }
    dissolve_containers(report->findings);
}
