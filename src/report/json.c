#include "report/report.h"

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
