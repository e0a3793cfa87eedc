#include "report/report.h"

oe_result_t cloister_report_write_json(cloister_report_t *report, FILE *stream)
{
    cl_report_begin_writing(report);
    json_t *document = json_pack("{ss si}", "format", "cloister-report", "version", 1);
    bool failed = json_object_update(document, report->body) ||
                  json_dumpf(document, stream, JSON_INDENT(1)) || fputc('\n', stream) == EOF;
    json_decref(document);
    return cl_report_end_writing(report, stream, failed);
}
