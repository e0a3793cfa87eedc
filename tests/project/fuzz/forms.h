/* What holds for every report, wherever it came from. */
#ifndef CL_TESTS_FUZZ_FORMS_H
#define CL_TESTS_FUZZ_FORMS_H

#include "project/fuzz/target.h"
#include "report/report.h"

typedef oe_result_t form_writer(cloister_report_t *report, FILE *stream);

static inline char *written(form_writer *write_form, cloister_report_t *report)
{
    char *content = NULL;
    size_t size;
    FILE *stream = open_memstream(&content, &size);
    REQUIRE(stream && write_form(report, stream) == OE_OK && !fclose(stream));
    return content;
}

/* Returns NULL if it is refused, which must be by name. */
static inline cloister_report_t *from_json(const char *content, size_t size)
{
    char error[256] = "";
    cloister_report_t *report = cloister_report_create();
    if (cl_report_read_saved(report, "saved.json", content, size, error, sizeof error))
        return report;
    REQUIRE(!strncmp(error, "saved.json", 10));
    cloister_report_destroy(report);
    return NULL;
}

static inline void require_no_controls(form_writer *write_form, cloister_report_t *report)
{
    char *content = written(write_form, report);
    for (const unsigned char *at = (unsigned char *)content; *at; at++)
        REQUIRE((*at >= ' ' || *at == '\n') && *at != 0x7f && (*at != 0xc2 || at[1] >= 0xa0));
    free(content);
}

static inline void require_a_result_for_each_finding(cloister_report_t *report)
{
    char *content = written(cloister_report_write_sarif, report);
    json_t *sarif = json_loads(content, 0, NULL);
    json_t *run = json_array_get(json_object_get(sarif, "runs"), 0);
    REQUIRE(run &&
            json_array_size(json_object_get(run, "results")) == cloister_report_count(report));
    json_decref(sarif);
    free(content);
}

/* The data is whole where the first "<" comes, so nothing in it can end its element. */
static inline void require_inert_page_data(cloister_report_t *report)
{
    static const char opening[] = "id=\"data\">";
    char *page = written(cloister_report_write_html, report);
    const char *start = strstr(page, opening);
    REQUIRE(start);
    start += strlen(opening);
    json_t *data = json_loadb(start, strcspn(start, "<"), 0, NULL);
    REQUIRE(data &&
            json_array_size(json_object_get(data, "findings")) == cloister_report_count(report));
    json_decref(data);
    free(page);
}

static inline void require_same_when_read_back(cloister_report_t *report)
{
    char *content = written(cloister_report_write_json, report);
    cloister_report_t *again = from_json(content, strlen(content));
    REQUIRE(again && json_equal(report->body, again->body));
    cloister_report_destroy(again);
    free(content);
}

static inline void require_sound_forms(cloister_report_t *report)
{
    require_no_controls(cloister_report_write_text, report);
    require_no_controls(cloister_report_write_folded, report);
    require_a_result_for_each_finding(report);
    require_inert_page_data(report);
    free(written(cloister_report_write_pprof, report));
}

#endif
