/* The source lines that findings point at. They are kept in the report, so that it can be rendered
 * anywhere. A frame is the user's if its file is among them. */
#ifndef CL_REPORT_SOURCES_H
#define CL_REPORT_SOURCES_H

#include "report/document.h"

#include <limits.h>

enum { CONTEXT_LINES = 2 };

typedef struct path_text {
    char text[2 * PATH_MAX];
} path_text;

/* The frame's file, joined in `room` to its directory if it is relative. NULL if it has none. */
const char *cl_whole_path(const json_t *place, path_text *room);

/* Reads the files for the findings that have been added, but not for those from a saved report:
 * whoever wrote that could name any file. Expects the lock. */
void cl_sources_gather(cloister_report_t *report);

/* The frame's entry in "sources", or NULL. */
json_t *cl_source_of(const json_t *body, const json_t *place);

/* The innermost frame that is the user's, or NULL. */
json_t *cl_users_frame(const json_t *body, const json_t *stack);

/* The frame's line, or NULL. */
const char *cl_source_line(const json_t *body, const json_t *place);

/* An absolute path, from the top of its repository if it is inside. The caller frees it. */
char *cl_path_in_repository(const char *path);

/* The frame's file, from the top of the repository if it is inside. The caller frees it. */
char *cl_repository_path(const json_t *body, const json_t *place);

#endif
