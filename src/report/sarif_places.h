/* SARIF's messages and locations, for the frames of a report. */
#ifndef CL_REPORT_SARIF_PLACES_H
#define CL_REPORT_SARIF_PLACES_H

#include "report/frame_table.h"

/* Locations are shared, as a report may have the same frame many thousands of times. */
typedef struct sarif_places {
    const json_t *body;
    frame_table table;
    json_t *locations; /* for each frame of the table */
} sarif_places;

/* A message object in which `words` stay plain text. */
json_t *cl_sarif_message(const char *words);

/* Borrowed. It has a physicalLocation only if the frame has a file. */
json_t *cl_sarif_frame(sarif_places *places, json_t *place);

/* The entry's own location, which always has a file and a line. `preferred` may be NULL. */
json_t *cl_sarif_main_location(sarif_places *places, const json_t *entry, json_t *preferred);

/* The entry's stacks, as a result's "stacks" and as its "codeFlows". */
json_t *cl_sarif_stacks(sarif_places *places, const json_t *entry);
json_t *cl_sarif_flows(sarif_places *places, const json_t *entry, const json_t *main_location);

#endif
