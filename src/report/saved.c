/* Adding a saved report to the one in hand. */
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
    } else if (!strcmp(key, "leaks_checked")) {
        json_object_set_new(
            report->body, key,
            json_boolean(json_is_true(value) && (!report->saved_count || json_is_true(mine))));
    } else if (!mine || (!strcmp(key, "incomplete") && json_is_true(value))) {
        json_object_set(report->body, key, value);
    } else if (!strcmp(key, "suppressed")) {
        set_number(mine, "count", field_number(mine, "count") + field_number(value, "count"));
        set_number(mine, "bytes", field_number(mine, "bytes") + field_number(value, "bytes"));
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

    size_t i;
    size_t unread = json_array_size(report->without_sources);
    json_array_foreach (json_object_get(saved, "findings"), i, value) {
        if (!field_text(value, "kind") || !json_is_array(json_object_get(value, "stack")))
            return false;
        json_object_del(value, "in_baseline");
        cl_report_add(report, RECORD_FINDING, json_incref(value));
        json_array_remove(report->without_sources, unread);
    }
    return true;
}
