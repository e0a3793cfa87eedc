/* A collection of findings, with their stacks resolved to functions, files and lines. Several
 * enclaves may share one. All functions but create and destroy are thread-safe. */
#ifndef CLOISTER_REPORT_H
#define CLOISTER_REPORT_H

#include "result.h"

#include <stddef.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cloister_report cloister_report_t;

/* An empty report, or NULL when out of memory. */
cloister_report_t *cloister_report_create(void);

/* Ignores NULL. */
void cloister_report_destroy(cloister_report_t *report);

/* Reads a suppression file; see docs/suppressions.md. Later findings that match
 * are only counted. On an error, stores a message that names the line in `error`, changes nothing,
 * and returns OE_NOT_FOUND, OE_INVALID_PARAMETER or OE_OUT_OF_MEMORY. */
oe_result_t cloister_report_suppress(cloister_report_t *report, const char *path, char *error,
                                     size_t error_size);

/* How many findings the report holds. Leaks count once for each allocation site. */
size_t cloister_report_count(cloister_report_t *report);

/* Write the findings and the memory summary, for people or in the JSON form of docs/formats.md.
 * They return OE_FAILURE if the stream cannot be written. */
oe_result_t cloister_report_write_text(cloister_report_t *report, FILE *stream);
oe_result_t cloister_report_write_json(cloister_report_t *report, FILE *stream);

/* The same as SARIF 2.1.0, and as a page that needs no other file. */
oe_result_t cloister_report_write_sarif(cloister_report_t *report, FILE *stream);
oe_result_t cloister_report_write_html(cloister_report_t *report, FILE *stream);

/* A suppression file that leaves out the findings. */
oe_result_t cloister_report_write_suppressions(cloister_report_t *report, FILE *stream);

/* The heap at its peak, for pprof or as folded stacks. It is there if debug malloc had profile=1.
 */
oe_result_t cloister_report_write_pprof(cloister_report_t *report, FILE *stream);
oe_result_t cloister_report_write_folded(cloister_report_t *report, FILE *stream);

#ifdef __cplusplus
}
#endif

#endif
