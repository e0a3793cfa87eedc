/* Reads the lines that carry findings: a mark, a type, key=value fields, and "end". */
#ifndef CL_REPORT_RECORD_H
#define CL_REPORT_RECORD_H

#include "core/finding/finding.h"

enum { MAX_RECORD_FIELDS = 32 };

/* The strings point into the line. */
typedef struct record {
    const char *type;
    size_t field_count;
    struct {
        const char *key;
        const char *value;
    } fields[MAX_RECORD_FIELDS];
} record;

/* Finds a record anywhere in `line`, which it splits and unescapes in place. Returns false if there
 * is none or it is damaged, and leaves in `out` the fields before the damage. */
bool cl_record_parse(char *line, record *out);

/* A field's value, or NULL. */
const char *cl_record_text(const record *r, const char *key);

/* Returns false if the field is missing or not a decimal number below 2^63. */
bool cl_record_number(const record *r, const char *key, uint64_t *value);

/* Whether its type is one that travels as a `finding`. */
bool cl_record_is_finding(const record *r);

/* Returns false if a field is missing or malformed. Unknown fields are passed over. */
bool cl_record_to_finding(const record *r, finding *f);

#endif
