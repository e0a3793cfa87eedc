#include "report/report.h"

oe_result_t cloister_report_write_json(cloister_report_t *report, FILE *stream)
{
    pthread_mutex_lock(&report->lock);
    cl_report_sort(report);
    json_t *document = json_pack("{ss si sO sb sO}", "format", "cloister-report", "version", 1,
                                 "memory", report->memory, "leaks_checked", report->leaks_checked,
                                 "findings", report->findings);
    if (report->is_incomplete)
        json_object_set_new(document, "incomplete", json_true());
    bool failed = json_dumpf(document, stream, JSON_INDENT(1)) || fputc('\n', stream) == EOF;
    json_decref(document);
    pthread_mutex_unlock(&report->lock);
    return failed || fflush(stream) ? OE_FAILURE : OE_OK;
}
