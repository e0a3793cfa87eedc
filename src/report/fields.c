#include "report/fields.h"

#include <stdlib.h>
#include <string.h>

/* The length of the UTF-8 sequence that starts here, or 0 if none does. */
static size_t sequence_length(const char *bytes)
{
    unsigned char first = (unsigned char)*bytes;
    size_t length = first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    json_t *probe = strnlen(bytes, length) == length ? json_stringn(bytes, length) : NULL;
    bool valid = probe;
    json_decref(probe);
    return valid ? length : 0;
}

json_t *cl_json_text(const char *bytes)
{
    json_t *string = json_string(bytes);
    char *repaired = string || !bytes ? NULL : malloc(strlen(bytes) * 3 + 1);
    if (!repaired)
        return string;
    char *out = repaired;
    while (*bytes) {
        size_t length = sequence_length(bytes);
        out = length ? mempcpy(out, bytes, length) : stpcpy(out, "\xef\xbf\xbd");
        bytes += length ? length : 1;
    }
    string = json_stringn(repaired, (size_t)(out - repaired));
    free(repaired);
    return string;
}
