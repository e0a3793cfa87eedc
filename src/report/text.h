#ifndef CL_REPORT_TEXT_H
#define CL_REPORT_TEXT_H

#include <jansson.h>
#include <stdio.h>

/* One frame of a report entry, and a newline. */
void cl_print_place(FILE *stream, const json_t *place);

#endif
