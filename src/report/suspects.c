/* What was set up last is what the program most likely forgot to take down, and the older members
 * of the cycle are then only its victims. Within one call of a function, though, the first line
 * makes the object and the later ones use it. So calls go newest first, and their lines oldest
 * first. */
#include "report/suspects.h"

#include "report/cxx_names.h"
#include "report/frame_table.h"
#include "report/sources.h"

#include <inttypes.h>

bool cl_spans_a_cycle(const leak_node *root)
{
    for (size_t i = 1; !field_flag(root->entry, "indirect") && i <= root->below; i++)
        if (field_flag(root[i].entry, "in_cycle"))
            return true;
    return false;
}

/* With no source at hand, the innermost frames stand in for the user's. */
static suspect suspect_for(const json_t *body, const json_t *stack)
{
    suspect s = {.first_order = UINT64_MAX, .call_order = UINT64_MAX};
    bool has_source = cl_users_frame(body, stack);
    for (size_t i = 0; i < json_array_size(stack) && !s.caller; i++) {
        json_t *place = json_array_get(stack, i);
        if (has_source ? cl_source_of(body, place) != NULL : !cl_is_in_cxx_library(place))
            *(s.place ? &s.caller : &s.place) = place;
    }
    return s;
}

static uint64_t number_of(json_t *numbers, const suspect *s, bool by_line)
{
    char *key = NULL;
    size_t size;
    FILE *stream = open_memstream(&key, &size);
    for (int i = 0; stream && i < 2; i++) {
        const json_t *place = i ? s->caller : s->place;
        const char *file = field_text(place, field_text(place, "file") ? "file" : "module");
        const char *function = field_text(place, "function");
        uint64_t line = field_number(place, field_text(place, "file") ? "line" : "offset");
        fprintf(stream, "%s %s %" PRIu64 " ", file ? file : "", function ? function : "",
                i || by_line ? line : 0);
    }
    uint64_t number = number_for(numbers, stream && !fclose(stream) ? key : "");
    free(key);
    return number;
}

static int by_call(const void *left, const void *right)
{
    const suspect *a = left;
    const suspect *b = right;
    return (a->call > b->call) - (a->call < b->call);
}

static int by_likelihood(const void *left, const void *right)
{
    const suspect *a = left;
    const suspect *b = right;
    if (a->is_in_cycle != b->is_in_cycle)
        return b->is_in_cycle - a->is_in_cycle;
    if (a->call_order != b->call_order)
        return a->call_order > b->call_order ? -1 : 1;
    return (a->first_order > b->first_order) - (a->first_order < b->first_order);
}

/* `call_order` comes in as that of each line's own sites in the cycle. */
static void share_call_order(suspect_list *list)
{
    VECTOR_SORT(list, by_call);
    for (size_t first = 0, end = 0; first < list->count; first = end) {
        uint64_t earliest = UINT64_MAX;
        for (; end < list->count && list->items[end].call == list->items[first].call; end++)
            earliest = min_size(earliest, list->items[end].call_order);
        for (size_t i = first; i < end; i++)
            list->items[i].call_order = earliest;
    }
}

suspect_list cl_suspects(const json_t *body, const leak_node *root)
{
    suspect_list list = {0};
    json_t *lines = json_object();
    json_t *calls = json_object();
    for (const leak_node *n = root; n <= root + root->below; n++) {
        suspect fresh = suspect_for(body, json_object_get(n->entry, "stack"));
        uint64_t number = number_of(lines, &fresh, true);
        fresh.call = number_of(calls, &fresh, false);
        if (number >= list.count && (number > list.count || !VECTOR_PUSH(&list, fresh)))
            break;
        suspect *s = &list.items[number];
        uint64_t order = field_number(n->entry, "order");
        s->count += field_number(n->entry, "count");
        s->bytes += field_number(n->entry, "bytes");
        s->first_order = min_size(s->first_order, order);
        if (n == root || field_flag(n->entry, "in_cycle")) {
            s->is_in_cycle = true;
            s->call_order = min_size(s->call_order, order);
        }
    }
    share_call_order(&list);
    VECTOR_SORT(&list, by_likelihood);
    json_decref(lines);
    json_decref(calls);
    return list;
}
