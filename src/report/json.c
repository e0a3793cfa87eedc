#include "report/report.h"

#include <string.h>

oe_result_t cloister_report_write_json(cloister_report_t *report, FILE *stream)
{
    pthread_mutex_lock(&report->lock);
    cl_report_sort(report);
    json_t *document = json_pack("{ss si}", "format", "cloister-report", "version", 1);
    bool failed = json_object_update(document, report->body) ||
                  json_dumpf(document, stream, JSON_INDENT(1)) || fputc('\n', stream) == EOF;
    json_decref(document);
    pthread_mutex_unlock(&report->lock);
    return failed || fflush(stream) ? OE_FAILURE : OE_OK;
}

bool cl_report_take_saved(cloister_report_t *report, json_t *saved)
{
    const char *key;
    json_t *value;
    json_object_foreach (saved, key, value)
        if (strcmp(key, "findings") != 0)
            json_object_set(report->body, key, value);

    size_t i;
    json_array_foreach (json_object_get(saved, "findings"), i, value) {
        if (!field_text(value, "kind") || !json_is_array(json_object_get(value, "stack")))
            return false;
        cl_report_add(report, RECORD_FINDING, json_incref(value));
    }
    return true;
}
