/* What each kind of finding means, what usually causes it, and which check would show more. */
#ifndef CL_REPORT_ADVICE_H
#define CL_REPORT_ADVICE_H

#include <jansson.h>

typedef struct advice {
    const char *title;
    const char *meaning;
    const char *hint; /* one line, with no full stop */
} advice;

/* A kind from a later release gets words that fit any. */
const advice *cl_advice_for_kind(const char *kind);

typedef struct hint {
    char text[200];
} hint;

/* The kind's hint, or one that suits this finding and this run better. */
hint cl_hint(const json_t *body, const json_t *entry);

#endif
