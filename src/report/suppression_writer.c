/* The suppressions that would leave out a report's findings. They are in Valgrind's form, since one
 * of LeakSanitizer's lines would take in all else that its function does. */
#include "report/finding_key.h"
#include "report/report.h"

#include <stdlib.h>

/* Valgrind refuses a file with more, even in an entry for another tool. */
enum { MOST_FRAMES = 24 };

/* Whatever a name holds, it stays one pattern on one line, and matches itself. */
static void print_name(FILE *stream, const char *name)
{
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        fputc(*at <= ' ' || *at >= 0x7f || *at == '*' ? '?' : *at, stream);
}

/* What calls main differs from machine to machine. */
static void print_frames(FILE *stream, const json_t *stack)
{
    for (size_t i = 0; i < min_size(json_array_size(stack), MOST_FRAMES); i++) {
        const json_t *place = json_array_get(stack, i);
        const char *function =
            field_text(place, field_text(place, "symbol") ? "symbol" : "function");
        const char *module = field_text(place, "module");
        fputs(function ? "   fun:" : module ? "   obj:" : "   obj:*", stream);
        print_name(stream, function ? function : module ? module : "");
        fputc('\n', stream);
        if (field_is(place, "function", "main"))
            break;
    }
}

/* The caller frees it. */
static char *body_of(const json_t *entry)
{
    char *body = NULL;
    size_t size;
    FILE *stream = open_memstream(&body, &size);
    if (!stream)
        return NULL;
    fputs("   Cloister:", stream);
    print_name(stream, field_text(entry, "kind"));
    fputc('\n', stream);
    print_frames(stream, cl_telling_stack(entry));
    if (!fclose(stream))
        return body;
    free(body);
    return NULL;
}

oe_result_t cloister_report_write_suppressions(cloister_report_t *report, FILE *stream)
{
    json_t *written = json_object();
    bool failed = false;
    json_t *entry;
    size_t i;
    cl_report_begin_writing(report);
    fputs("# For cloister's --suppressions. What a suppressed leak holds is suppressed with it.\n",
          stream);
    json_array_foreach (report->findings, i, entry) {
        if (json_object_get(entry, "held_by"))
            continue;
        char *body = body_of(entry);
        failed |= !body;
        if (body && !json_object_get(written, body)) {
            json_object_set(written, body, json_true());
            fprintf(stream, "{\n   finding-%zu\n%s}\n", json_object_size(written), body);
        }
        free(body);
    }
    json_decref(written);
    return cl_report_end_writing(report, stream, failed);
}
