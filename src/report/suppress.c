#include "report/suppress.h"

#include "report/finding_key.h"
#include "report/input_limits.h"
#include "report/patterns.h"
#include "report/sources.h"
#include "report/suppression_file.h"
#include "report/text_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct suppressions {
    pattern_set *patterns[FINDING_KINDS];  /* NULL where none were given */
    pattern_set *for_paths[FINDING_KINDS]; /* those of them that have a slash */
    rule_set rules;
    json_t *counted; /* the keys of the findings that were left out */
};

static bool matches_stack(pattern_set *patterns, const json_t *stack)
{
    for (size_t i = 0; i < json_array_size(stack); i++) {
        path_text room;
        const json_t *place = json_array_get(stack, i);
        const char *names[] = {field_text(place, "function"), field_text(place, "symbol"),
                               field_text(place, "name"),     field_text(place, "file"),
                               field_text(place, "module"),   cl_whole_path(place, &room)};
        for (size_t n = 0; n < COUNT_OF(names); n++)
            if (cl_patterns_match(patterns, names[n]))
                return true;
    }
    return false;
}

static bool matches_modules(pattern_set *patterns, const json_t *stack, const json_t *module_paths)
{
    for (size_t i = 0; patterns && i < json_array_size(stack); i++) {
        const json_t *paths =
            json_object_get(module_paths, field_text(json_array_get(stack, i), "module"));
        for (size_t n = 0; n < json_array_size(paths); n++)
            if (cl_patterns_match(patterns, json_string_value(json_array_get(paths, n))))
                return true;
    }
    return false;
}

/* Bytes that were never written are often one library's doing, wherever they end up. */
bool cl_is_suppressed(const cloister_report_t *report, const json_t *entry)
{
    const suppressions *s = report->suppressions;
    if (!s || !field_text(entry, "kind"))
        return false;
    finding_kind kind = cl_kind_named(field_text(entry, "kind"));
    pattern_set *patterns = kind < FINDING_KINDS ? s->patterns[kind] : NULL;
    const json_t *stack = json_object_get(entry, "stack");
    return (patterns && (matches_stack(patterns, stack) ||
                         matches_stack(patterns, json_object_get(entry, "origin")) ||
                         (cl_telling_stack(entry) != stack &&
                          matches_stack(patterns, cl_telling_stack(entry))))) ||
           (patterns && matches_modules(s->for_paths[kind], stack, report->module_paths)) ||
           cl_rules_match(&s->rules, entry, report->module_paths);
}

bool cl_count_suppressed_finding(cloister_report_t *report, const json_t *entry)
{
    char *key = cl_finding_key(entry, report->spans_builds);
    bool is_counted = key;
    if (key && !json_object_get(report->suppressions->counted, key)) {
        json_t *total = report_member(report, "suppressed", json_object);
        if (!field_is(entry, "kind", "leak"))
            set_number(total, "errors", field_number(total, "errors") + 1);
        set_number(report->body, "suppressed_findings",
                   field_number(report->body, "suppressed_findings") + 1);
        is_counted = !json_object_set(report->suppressions->counted, key, json_true());
    }
    free(key);
    return is_counted;
}

void cl_suppressions_destroy(suppressions *s)
{
    if (!s)
        return;
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        cl_patterns_destroy(s->patterns[kind]);
        cl_patterns_destroy(s->for_paths[kind]);
    }
    cl_rules_destroy(&s->rules);
    json_decref(s->counted);
    free(s);
}

static bool add_to_set(pattern_set **set, const char *pattern)
{
    return (*set || (*set = cl_patterns_create())) && cl_patterns_add(*set, pattern);
}

static bool add_pattern(suppressions *s, const loose_pattern *p)
{
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++)
        if (p->kinds >> kind & 1 &&
            (!add_to_set(&s->patterns[kind], p->text) ||
             (strchr(p->text, '/') && !add_to_set(&s->for_paths[kind], p->text))))
            return false;
    return true;
}

static bool add_file(cloister_report_t *report, suppression_file *file)
{
    pthread_mutex_lock(&report->lock);
    if (!report->suppressions)
        report->suppressions = calloc(1, sizeof *report->suppressions);
    suppressions *s = report->suppressions;
    bool has_room = s && (s->counted || (s->counted = json_object()));
    for (size_t i = 0; has_room && i < file->patterns.count; i++)
        has_room = add_pattern(s, &file->patterns.items[i]);
    for (size_t i = 0; has_room && i < file->rules.count; i++)
        has_room = cl_rules_add(&s->rules, &file->rules.items[i]);
    if (file->unusable)
        set_number(report->body, "unusable_suppressions",
                   field_number(report->body, "unusable_suppressions") + file->unusable);
    pthread_mutex_unlock(&report->lock);
    return has_room;
}

oe_result_t cloister_report_suppress(cloister_report_t *report, const char *path, char *error,
                                     size_t error_size)
{
    size_t size;
    char *content = cl_read_text_file(path, MAX_SUPPRESSIONS_MIB * MIB, &size);
    if (!content) {
        int cause = errno;
        snprintf(error, error_size, "cannot read %s: %s", path,
                 cl_why_unread(cause, MAX_SUPPRESSIONS_MIB * MIB).text);
        return cause == ENOENT   ? OE_NOT_FOUND
               : cause == ENOMEM ? OE_OUT_OF_MEMORY
                                 : OE_INVALID_PARAMETER;
    }

    suppression_file file = {0};
    const char *problem = cl_suppression_file_parse(content, size, &file);
    oe_result_t result = problem                   ? OE_INVALID_PARAMETER
                         : add_file(report, &file) ? OE_OK
                                                   : OE_OUT_OF_MEMORY;
    if (problem)
        snprintf(error, error_size, "%s, line %zu: %s", path, file.line, problem);
    else if (result != OE_OK)
        snprintf(error, error_size, "cannot read %s: %s", path, strerror(ENOMEM));
    cl_suppression_file_destroy(&file);
    free(content);
    return result;
}
