/* The findings as SARIF 2.1.0, within what GitHub's code scanning takes. */
#include "report/advice.h"
#include "report/fingerprint.h"
#include "report/printer.h"
#include "report/sarif_places.h"
#include "report/suspects.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_RESULTS = 25000, MOST_RELATED = 100, LONGEST_DETAIL = 1000 };

/* The limit is 10 MB once gzipped. What SARIF repeats costs next to nothing then, so sizes are
 * estimated from the names and messages, as if those did not shrink at all. */
enum { MOST_BYTES = 9000000, BYTES_FOR_A_VALUE = 3 };

typedef struct sarif {
    sarif_places places;
    json_t *rule_numbers;
    json_t *rules;
    json_t *seen; /* how often each fingerprint has been given */
    size_t bytes;
} sarif;

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than what is built here */
static size_t estimate(json_t *value)
{
    size_t bytes = json_is_object(value) || json_is_array(value) ? 0 : BYTES_FOR_A_VALUE;
    const char *key;
    json_t *member;
    size_t i;
    json_array_foreach (value, i, member)
        bytes += estimate(member);
    json_object_foreach (value, key, member)
        if (strcmp(key, "uriBaseId") != 0 && strcmp(key, "kind") != 0)
            bytes += estimate(member);
    return bytes + json_string_length(value);
}

static uint64_t rule_for(sarif *s, const char *kind)
{
    const advice *a = cl_advice_for_kind(kind);
    uint64_t number = number_for(s->rule_numbers, kind);
    char help[512];
    snprintf(help, sizeof help, "%s The cause is %s.", a->meaning, a->hint);
    if (number == json_array_size(s->rules))
        json_array_append_new(
            s->rules, json_pack("{ss s{ss} s{ss} s{ss} s{ss} s{s[s] ss}}", "id", kind,
                                "shortDescription", "text", a->title, "fullDescription", "text",
                                a->meaning, "help", "text", help, "defaultConfiguration", "level",
                                "error", "properties", "tags", "memory", "precision", "very-high"));
    return number;
}

static void describe_leak(FILE *stream, const json_t *entry)
{
    const json_t *holds = json_object_get(entry, "holds");
    const char *variable = field_text(json_object_get(entry, "variable"), "name");
    fputs("Leak of ", stream);
    cl_print_amount(stream, field_number(entry, "bytes"), field_number(entry, "count"));
    fputs(field_flag(entry, "cycle") ? ", in a cycle that keeps itself alive" : ", allocated here",
          stream);
    if (field_flag(entry, "indirect"))
        fputs(", and held by another leak", stream);
    if (variable)
        fprintf(stream, ", and held by the variable %.*s", LONGEST_DETAIL, variable);
    if (field_number(holds, "count")) {
        fputs("; ", stream);
        cl_print_amount(stream, field_number(holds, "bytes"), field_number(holds, "count"));
        fputs(" leaked through it", stream);
    }
}

static json_t *message_of(const json_t *entry)
{
    const char *detail = field_text(entry, "detail");
    char *words = NULL;
    size_t size;
    FILE *stream = open_memstream(&words, &size);
    if (!stream)
        return NULL;
    if (field_is(entry, "kind", "leak"))
        describe_leak(stream, entry);
    else
        fprintf(stream, "%.*s", LONGEST_DETAIL,
                detail && *detail ? detail : cl_advice_for_kind(field_text(entry, "kind"))->title);
    if (field_text(entry, "enclave"))
        fprintf(stream, ", in the enclave %s", field_text(entry, "enclave"));
    json_t *result = fclose(stream) ? NULL : cl_sarif_message(words);
    free(words);
    return result;
}

static json_t *related_locations(sarif *s, const suspect_list *suspects)
{
    json_t *related = json_array();
    for (size_t i = 1; i < min_size(suspects->count, MOST_RELATED); i++) {
        json_t *place = suspects->items[i].place;
        json_t *where =
            json_object_get(place ? cl_sarif_frame(&s->places, place) : NULL, "physicalLocation");
        json_array_append_new(
            related,
            json_pack("{sI sO s{ss}}", "id", (json_int_t)i, "physicalLocation", where, "message",
                      "text",
                      suspects->items[i].is_in_cycle ? "also in the cycle" : "held by the cycle"));
    }
    return related;
}

/* Code scanning knows an alert by primaryLocationLineHash alone. A hash of the line would make one
 * alert of all that leak through the same wrapper of malloc, so it is that of the stack. */
static json_t *result_of(sarif *s, const json_t *entry, const leak_node *root)
{
    const char *kind = field_text(entry, "kind");
    const json_t *is_old = json_object_get(entry, "in_baseline");
    char identity[48];
    fingerprint print = cl_fingerprint(entry);
    set_number(s->seen, print.text, field_number(s->seen, print.text) + 1);
    snprintf(identity, sizeof identity, "%s:%" PRIu64, print.text,
             field_number(s->seen, print.text));

    bool is_cycle = root && field_flag(entry, "cycle") && cl_spans_a_cycle(root);
    suspect_list suspects = is_cycle ? cl_suspects(s->places.body, root) : (suspect_list){0};
    json_t *result = json_pack(
        "{ss sI ss so s[o] so* s{ss ss} ss*}", "ruleId", kind, "ruleIndex",
        (json_int_t)rule_for(s, kind), "level",
        json_object_get(entry, "held_by") ? "note"
        : field_flag(entry, "reachable")  ? "warning"
                                          : "error",
        "message", message_of(entry), "locations",
        cl_sarif_main_location(&s->places, entry, suspects.count ? suspects.items[0].place : NULL),
        "relatedLocations", suspects.count > 1 ? related_locations(s, &suspects) : NULL,
        "partialFingerprints", "cloister/v1", identity, "primaryLocationLineHash", identity,
        "baselineState",
        !is_old                ? NULL
        : json_is_true(is_old) ? "unchanged"
                               : "new");
    free(suspects.items);
    return result;
}

static bool has_room_for(sarif *s, size_t bytes)
{
    s->bytes += bytes;
    return s->bytes <= MOST_BYTES;
}

/* The stacks say again what the flows have just said, but for the frames that have no file. */
static bool add_stacks(sarif *s, json_t *result, const json_t *entry)
{
    json_t *flows =
        cl_sarif_flows(&s->places, entry, json_array_get(json_object_get(result, "locations"), 0));
    json_t *stacks = cl_sarif_stacks(&s->places, entry);
    bool fits = has_room_for(s, max_size(estimate(flows), estimate(stacks)) * 5 / 4);
    if (fits) {
        json_object_set(result, "codeFlows", flows);
        json_object_set(result, "stacks", stacks);
    }
    json_decref(flows);
    json_decref(stacks);
    return fits;
}

/* What is left out for lack of room is first the stacks, and of those and then of the results,
 * first those of leaks that others hold. `slots` has the result for each finding, or null. */
static bool fill_in(sarif *s, const json_t *findings, const leak_node **roots, json_t *slots)
{
    size_t count = 0;
    bool is_whole = true;
    for (int pass = 0; pass < 4; pass++) {
        for (size_t i = 0; i < json_array_size(findings); i++) {
            const json_t *entry = json_array_get(findings, i);
            if ((json_object_get(entry, "held_by") != NULL) != (pass & 1))
                continue;
            if (s->bytes > MOST_BYTES)
                return false;
            if (pass < 2 && count++ < MOST_RESULTS) {
                json_t *result = result_of(s, entry, roots[i]);
                is_whole &= result && has_room_for(s, estimate(result)) &&
                            !json_array_set(slots, i, result);
                json_decref(result);
            } else if (json_is_object(json_array_get(slots, i))) {
                is_whole &= add_stacks(s, json_array_get(slots, i), entry);
            }
        }
    }
    return is_whole && count <= MOST_RESULTS;
}

static json_t *invocation_of(const json_t *body, size_t missing, bool is_whole)
{
    char note[200];
    snprintf(note, sizeof note,
             "To fit code scanning's limits, this leaves out %zu of the results, and may leave out "
             "stacks. The JSON report has everything.",
             missing);
    return json_pack(
        "{sb so*}", "executionSuccessful", !field_flag(body, "incomplete"),
        "toolExecutionNotifications",
        is_whole ? NULL : json_pack("[{ss s{ss}}]", "level", "warning", "message", "text", note));
}

static json_t *run_of(sarif *s, const json_t *findings, const leak_forest *leaks)
{
    size_t count = json_array_size(findings);
    const leak_node **roots = calloc(count + 1, sizeof(const leak_node *));
    json_t *slots = json_array();
    json_t *results = json_array();
    for (const leak_node *n = leaks->nodes; roots && n < leaks->nodes + leaks->count;
         n += n->below + 1)
        roots[n->position] = n;
    for (size_t i = 0; i < count; i++)
        json_array_append(slots, json_null());
    bool is_whole = roots && fill_in(s, findings, roots, slots);
    for (size_t i = 0; i < count; i++)
        if (json_is_object(json_array_get(slots, i)))
            json_array_append(results, json_array_get(slots, i));
    json_decref(slots);
    free((void *)roots);
    return json_pack("{s{s{ss sO}} s[o] so}", "tool", "driver", "name", "Cloister", "rules",
                     s->rules, "invocations",
                     invocation_of(s->places.body, count - json_array_size(results), is_whole),
                     "results", results);
}

oe_result_t cloister_report_write_sarif(cloister_report_t *report, FILE *stream)
{
    cl_report_begin_writing(report);
    sarif s = {{report->body, frame_table_create(), json_array()},
               json_object(),
               json_array(),
               json_object(),
               0};
    leak_forest leaks = cl_leak_forest(report->findings, false);
    json_t *document =
        leaks.nodes
            ? json_pack("{ss ss s[o]}", "$schema", "https://json.schemastore.org/sarif-2.1.0.json",
                        "version", "2.1.0", "runs", run_of(&s, report->findings, &leaks))
            : NULL;
    bool failed = json_dumpf(document, stream, JSON_COMPACT) || fputc('\n', stream) == EOF;
    json_decref(document);
    free(leaks.nodes);
    json_decref(s.places.locations);
    json_decref(s.rules);
    json_decref(s.rule_numbers);
    json_decref(s.seen);
    frame_table_destroy(&s.places.table);
    return cl_report_end_writing(report, stream, failed);
}
