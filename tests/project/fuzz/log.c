/* A log, read from memory and from a stream, and rendered. As with --enclave, no path in it is
 * opened: a module is the specimen, or has no file. */
#include "report/log.h"
#include "project/fuzz/forms.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *const files[] = {"specimen.enclave"};
    bool was_used;
    log_reading whole = {files, 1, .was_used = &was_used};
    log_reading by_line = whole;
    cloister_report_t *report = cloister_report_create();
    cloister_report_t *streamed = cloister_report_create();
    char *content = as_text(data, size);

    FILE *stream = fmemopen(content, size + 1, "r");
    REQUIRE(stream);
    cl_log_read(stream, streamed, &by_line);
    fclose(stream);
    cl_log_read_text(content, size, report, &whole);
    REQUIRE(json_equal(report->body, streamed->body) && whole.records == by_line.records &&
            whole.first_damaged_line == by_line.first_damaged_line);
    REQUIRE(!whole.damaged_records ||
            (whole.first_damage && field_flag(report->body, "incomplete")));

    require_same_when_read_back(report);
    require_sound_forms(report);
    cloister_report_destroy(streamed);
    cloister_report_destroy(report);
    free(content);
    return 0;
}
