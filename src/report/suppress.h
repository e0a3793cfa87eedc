#ifndef CL_REPORT_SUPPRESS_H
#define CL_REPORT_SUPPRESS_H

#include "report/patterns.h"

#include <jansson.h>

bool cl_is_suppressed(pattern_set *patterns, const json_t *entry);

#endif
