/* Adding a saved report to the one in hand. */
#include "report/input_limits.h"
#include "report/report.h"

#include <string.h>

static void take_largest(json_t *total, json_t *figures)
{
    const char *key;
    json_t *value;
    json_object_foreach (figures, key, value)
        if (!json_object_get(total, key) ||
            json_integer_value(value) > json_integer_value(json_object_get(total, key)))
            json_object_set(total, key, value);
}

static void take_member(cloister_report_t *report, const char *key, json_t *value, bool is_largest)
{
    json_t *mine = json_object_get(report->body, key);
    if (!strcmp(key, "memory")) {
        take_largest(mine, value);
    } else if (!strcmp(key, DEBUG_PROBLEMS)) {
        cl_report_add_debug_problems(report, value);
    } else if (!strcmp(key, "leaks_checked")) {
        json_object_set_new(
            report->body, key,
            json_boolean(json_is_true(value) && (!report->saved_count || json_is_true(mine))));
    } else if (!mine || (!strcmp(key, "incomplete") && json_is_true(value))) {
        json_object_set(report->body, key, value);
    } else if (!strcmp(key, "suppressed")) {
        const char *name;
        json_t *figure;
        json_object_foreach (value, name, figure)
            add_to(mine, value, name);
    } else if (!strcmp(key, "suppressed_findings")) {
        set_number(report->body, key,
                   field_number(report->body, key) + (uint64_t)json_integer_value(value));
    } else if (!strcmp(key, "sources")) {
        json_object_update_recursive(mine, value);
    } else if (!strcmp(key, "profile") || !strcmp(key, "regions")) {
        json_object_set(report->body, key, is_largest ? value : mine);
    } else {
        json_array_extend(mine, value);
    }
}

static uint64_t peak_of(const json_t *body)
{
    return field_number(json_object_get(body, "profile"), "peak");
}

bool cl_report_take_saved(cloister_report_t *report, json_t *saved)
{
    const char *key;
    json_t *value;
    bool is_largest = peak_of(saved) > peak_of(report->body);
    json_object_foreach (saved, key, value)
        if (strcmp(key, "findings") != 0 && strcmp(key, "format") != 0 &&
            strcmp(key, "version") != 0)
            take_member(report, key, value, is_largest);
    report->saved_count++;
    cl_report_begin_source(report);

    size_t i;
    size_t unread = json_array_size(report->without_sources);
    /* Its findings were merged by the rules of the release that saved it, and alone they stay so.
     */
    json_t *keys = report->spans_builds || json_array_size(report->findings) ? NULL : json_object();
    json_t *findings = json_object_get(saved, "findings");
    json_array_foreach (findings, i, value) {
        if (!field_text(value, "kind") || !json_is_array(json_object_get(value, "stack")))
            break;
        json_object_del(value, "in_baseline");
        cl_report_add(report, RECORD_FINDING, json_incref(value));
        json_array_remove(report->without_sources, unread);
        if (!json_object_update(keys, report->by_key))
            json_object_clear(report->by_key);
    }
    json_object_update(report->by_key, keys);
    json_decref(keys);
    return i == json_array_size(findings);
}

typedef struct refusal {
    char *text;
    size_t size;
    const char *path;
} refusal;

static bool refuse(const refusal *r, const char *why)
{
    snprintf(r->text, r->size, "%s %s", r->path, why);
    return false;
}

static bool refuse_excess(const refusal *r, const char *what, int limit, const char *unit)
{
    snprintf(r->text, r->size, "%s has %s than the limit of %d %s", r->path, what, limit, unit);
    return false;
}

static bool refuse_nesting(const refusal *r)
{
    return refuse_excess(r, "JSON that is nested deeper", MAX_SAVED_NESTING, "levels");
}

static bool names_stack(const char *key)
{
    for (stack_role role = 0; role < STACK_ROLES; role++)
        if (!strcmp(key, cl_stack_role_name(role)))
            return true;
    return !strcmp(key, "when_failing") || !strcmp(key, "origin") || !strcmp(key, "first_fetch");
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than the limit */
static bool is_within_limits(const refusal *r, json_t *value, int level, bool is_source)
{
    const char *key;
    json_t *member;
    size_t i;
    if ((json_is_array(value) || json_is_object(value)) && level > MAX_SAVED_NESTING)
        return refuse_nesting(r);
    if (is_source && json_string_length(value) > MAX_SAVED_SOURCE_TEXT)
        return refuse_excess(r, "a source line or path that is longer", MAX_SAVED_SOURCE_TEXT,
                             "bytes");
    json_array_foreach (value, i, member)
        if (!is_within_limits(r, member, level + 1, is_source))
            return false;
    json_object_foreach (value, key, member) {
        if (json_array_size(member) > MAX_SAVED_FRAMES && names_stack(key))
            return refuse_excess(r, "a stack that is deeper", MAX_SAVED_FRAMES, "frames");
        if (!is_within_limits(r, member, level + 1,
                              is_source || (level == 1 && !strcmp(key, "sources"))))
            return false;
    }
    return true;
}

static bool is_readable(const refusal *r, json_t *saved)
{
    if (!field_is(saved, "format", "cloister-report") ||
        !json_is_array(json_object_get(saved, "findings")))
        return refuse(r, "is not a report of Cloister's");
    if (!field_number(saved, "version"))
        return refuse(r, "is damaged: its version is not a whole number");
    if (field_number(saved, "version") != 1)
        return refuse(r, "needs a newer Cloister: this one reads reports of version 1");
    return is_within_limits(r, saved, 1, false);
}

bool cl_report_read_saved(cloister_report_t *report, const char *path, const char *content,
                          size_t size, char *error, size_t error_size)
{
    const refusal r = {error, error_size, path};
    json_error_t syntax;
    json_t *saved = json_loadb(content, size, 0, &syntax);
    if (!saved && json_error_code(&syntax) == json_error_stack_overflow)
        return refuse_nesting(&r);
    if (!saved)
        snprintf(error, error_size, "%s, line %d: %s", path, syntax.line, syntax.text);
    bool is_taken = saved && is_readable(&r, saved) &&
                    (cl_report_take_saved(report, saved) ||
                     refuse(&r, "is damaged: a finding has no kind or no stack"));
    json_decref(saved);
    return is_taken;
}
