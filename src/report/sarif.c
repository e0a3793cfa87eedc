/* The findings as SARIF 2.1.0, for code scanning. */
#include "report/fingerprint.h"
#include "report/frame_table.h"
#include "report/sources.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

/* Brackets would make a link, and braces a placeholder. */
static json_t *message(const char *words)
{
    char *escaped = malloc(2 * strlen(words) + 1);
    char *out = escaped;
    for (; escaped && *words; *out++ = *words++)
        if (strchr("[]\\{}", *words))
            *out++ = (char)(*words == '{' || *words == '}' ? *words : '\\');
    if (escaped)
        *out = '\0';
    json_t *result = json_pack("{so}", "text", cl_json_text(escaped));
    free(escaped);
    return result;
}

static json_t *artifact(const char *path)
{
    char *uri = malloc(3 * strlen(path) + sizeof "file://");
    if (!uri)
        return NULL;
    char *out = stpcpy(uri, path[0] == '/' ? "file://" : "");
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        out += sprintf(out, (*at < 0x80 && isalnum(*at)) || strchr("/-._~", *at) ? "%c" : "%%%02X",
                       *at);
    json_t *result =
        json_pack("{ss ss*}", "uri", uri, "uriBaseId", path[0] == '/' ? NULL : "%SRCROOT%");
    free(uri);
    return result;
}

static json_t *location(const json_t *body, const json_t *place)
{
    json_t *result = json_object();
    char *path = cl_repository_path(body, place);
    json_int_t line = (json_int_t)field_number(place, "line");
    if (path)
        json_object_set_new(result, "physicalLocation",
                            json_pack("{so so*}", "artifactLocation", artifact(path), "region",
                                      line > 0 ? json_pack("{sI}", "startLine", line) : NULL));
    if (field_text(place, "function"))
        json_object_set_new(
            result, "logicalLocations",
            json_pack("[{ss ss}]", "name", field_text(place, "function"), "kind", "function"));
    free(path);
    return result;
}

/* Frames are shared, as a report may have the same one many thousands of times. */
typedef struct sarif {
    const json_t *body;
    frame_table table;
    json_t *locations; /* for each frame of the table */
    json_t *rule_numbers;
    json_t *rules;
    json_t *seen; /* how often each fingerprint has been given */
} sarif;

static json_t *location_of(sarif *s, json_t *place)
{
    uint64_t number = frame_table_add(&s->table, place);
    if (number == json_array_size(s->locations))
        json_array_append_new(s->locations, location(s->body, place));
    return json_array_get(s->locations, number);
}

static json_t *stacks_of(sarif *s, const json_t *entry)
{
    json_t *stacks = json_array();
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        json_t *stack = json_object_get(entry, stack_name(entry, role));
        json_t *frames = json_array();
        for (size_t i = 0; i < json_array_size(stack); i++)
            json_array_append_new(
                frames, json_pack("{sO}", "location", location_of(s, json_array_get(stack, i))));
        if (json_array_size(frames))
            json_array_append_new(
                stacks, json_pack("{so sO}", "message",
                                  message(role == STACK_HERE ? "here" : stack_name(entry, role)),
                                  "frames", frames));
        json_decref(frames);
    }
    return stacks;
}

/* The line to annotate: the user's if any, and for damage that was found at the end, the block's.
 */
static json_t *main_frame(const json_t *body, const json_t *entry)
{
    json_t *fallback = NULL;
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        json_t *stack = json_object_get(entry, stack_name(entry, role));
        if (cl_users_frame(body, stack))
            return cl_users_frame(body, stack);
        for (size_t i = 0; i < json_array_size(stack) && !fallback; i++)
            fallback =
                field_text(json_array_get(stack, i), "file") ? json_array_get(stack, i) : NULL;
    }
    return fallback ? fallback : json_array_get(json_object_get(entry, "stack"), 0);
}

static json_t *result_of(sarif *s, const json_t *entry)
{
    const char *kind = field_text(entry, "kind");
    const char *detail = field_text(entry, "detail");
    char amount[100];
    char identity[48];
    fingerprint print = cl_fingerprint(entry);
    set_number(s->seen, print.text, field_number(s->seen, print.text) + 1);
    snprintf(identity, sizeof identity, "%s:%" PRIu64, print.text,
             field_number(s->seen, print.text));
    snprintf(amount, sizeof amount,
             "Leak of %" PRIu64 " bytes in %" PRIu64 " blocks, allocated here",
             field_number(entry, "bytes"), field_number(entry, "count"));

    uint64_t rule = number_for(s->rule_numbers, kind);
    if (rule == json_array_size(s->rules))
        json_array_append_new(s->rules,
                              json_pack("{ss so}", "id", kind, "shortDescription", message(kind)));
    json_t *place = main_frame(s->body, entry);
    const json_t *is_old = json_object_get(entry, "in_baseline");
    return json_pack("{ss sI ss so so so s{ss} ss*}", "ruleId", kind, "ruleIndex", (json_int_t)rule,
                     "level", field_flag(entry, "reachable") ? "warning" : "error", "message",
                     message(field_is(entry, "kind", "leak") ? amount
                             : detail                        ? detail
                                                             : kind),
                     "locations", place ? json_pack("[O]", location_of(s, place)) : json_array(),
                     "stacks", stacks_of(s, entry), "partialFingerprints", "cloister/v1", identity,
                     "baselineState",
                     !is_old                ? NULL
                     : json_is_true(is_old) ? "unchanged"
                                            : "new");
}

oe_result_t cloister_report_write_sarif(cloister_report_t *report, FILE *stream)
{
    cl_report_begin_writing(report);
    sarif s = {report->body,  frame_table_create(), json_array(),
               json_object(), json_array(),         json_object()};
    json_t *results = json_array();
    bool failed = false;
    for (size_t i = 0; i < json_array_size(report->findings); i++)
        failed |=
            json_array_append_new(results, result_of(&s, json_array_get(report->findings, i))) != 0;
    json_t *document = json_pack("{ss ss s[{s{s{ss so}} s[{sb}] so}]}", "$schema",
                                 "https://json.schemastore.org/sarif-2.1.0.json", "version",
                                 "2.1.0", "runs", "tool", "driver", "name", "Cloister", "rules",
                                 s.rules, "invocations", "executionSuccessful",
                                 !field_flag(report->body, "incomplete"), "results", results);
    failed |= json_dumpf(document, stream, JSON_COMPACT) || fputc('\n', stream) == EOF;
    json_decref(document);
    json_decref(s.locations);
    json_decref(s.rule_numbers);
    json_decref(s.seen);
    frame_table_destroy(&s.table);
    return cl_report_end_writing(report, stream, failed);
}
