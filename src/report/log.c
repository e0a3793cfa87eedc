#include "report/log.h"

#include "report/record.h"
#include "report/resolver.h"
#include "report/symbols.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Each source numbers its modules for itself. The reader gives each distinct file one number. */
typedef struct reader {
    cloister_report_t *report;
    log_reading *reading;
    resolver *resolver;
    json_t *by_source_and_id;
    json_t *by_identity;
} reader;

typedef struct module_key {
    char text[80];
} module_key;

static module_key key_for(const record *r, uint64_t id)
{
    const char *source = cl_record_text(r, "source");
    module_key key;
    snprintf(key.text, sizeof key.text, "%" PRIu64 " %s", id, source ? source : "");
    return key;
}

/* Returns a descriptor, or -1 unless the file is the very one that ran. */
static int open_if_matching(const char *path, const char *build_id)
{
    char actual[BUILD_ID_TEXT];
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor >= 0 &&
        (!cl_read_build_id(descriptor, actual) || strcmp(actual, build_id) != 0)) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static void add_module(reader *in, uint16_t number, const char *path, const char *build_id)
{
    log_reading *reading = in->reading;
    int descriptor = reading->file_count || !path ? -1 : open_if_matching(path, build_id);
    for (size_t i = 0; i < reading->file_count && descriptor < 0; i++)
        if ((descriptor = open_if_matching(reading->files[i], build_id)) >= 0) {
            path = reading->files[i];
            reading->was_used[i] = true;
        }
    if (descriptor < 0)
        snprintf(reading->unmatched_build_id, sizeof reading->unmatched_build_id, "%s",
                 *build_id ? build_id : "none");
    if (!cl_resolver_add_module(in->resolver, number, path ? path : "enclave", descriptor))
        cl_report_set_flag(in->report, "incomplete");
    if (descriptor >= 0)
        close(descriptor);
}

static bool take_module(reader *in, const record *r)
{
    const char *path = cl_record_text(r, "path");
    const char *build_id = cl_record_text(r, "build-id");
    uint64_t id = 0;
    char *identity;
    if (!build_id || (cl_record_text(r, "id") && !cl_record_number(r, "id", &id)) ||
        asprintf(&identity, "%s %s", build_id, path ? path : "") < 0)
        return false;
    size_t count = json_object_size(in->by_identity);
    if (!json_object_get(in->by_identity, identity) && count < GENERATED_MODULE) {
        json_object_set_new_nocheck(in->by_identity, identity, json_integer((json_int_t)count));
        add_module(in, (uint16_t)count, path, build_id);
    }
    json_object_set_nocheck(in->by_source_and_id, key_for(r, id).text,
                            json_object_get(in->by_identity, identity));
    free(identity);
    return true;
}

/* Each source numbers its generated code too, so the numbers are spread apart. */
static uint64_t code_number(const record *r, uint64_t number)
{
    uint64_t source = 0;
    cl_record_number(r, "source", &source);
    return frame_offset((scramble(source) >> 16) + number);
}

static bool take_finding(reader *in, const record *r)
{
    finding f;
    if (!cl_record_to_finding(r, &f) || (cl_record_text(r, "build-id") && !take_module(in, r)))
        return false;
    if (f.type == RECORD_FINDING && f.kind == FINDING_LEAK)
        cl_report_set_flag(in->report, "leaks_checked");
    if (f.type == RECORD_CODE)
        f.count = code_number(r, f.count);
    for (call_stack *stack = f.stacks; stack < f.stacks + STACK_ROLES; stack++) {
        for (frame *each = stack->frames; each < stack->frames + stack->depth; each++) {
            json_t *number =
                json_object_get(in->by_source_and_id, key_for(r, frame_module(*each)).text);
            if (frame_module(*each) == GENERATED_MODULE)
                *each = frame_make(GENERATED_MODULE, code_number(r, frame_offset(*each)));
            else
                *each = frame_make(number ? (uint16_t)json_integer_value(number) : UNKNOWN_MODULE,
                                   frame_offset(*each));
        }
    }
    cl_report_add(in->report, f.type, cl_resolver_describe(in->resolver, &f));
    return true;
}

/* A type from a later release is passed over. */
static bool take_record(reader *in, const record *r)
{
    if (!strcmp(r->type, "module"))
        return take_module(in, r);
    if (!strcmp(r->type, "checked"))
        cl_report_set_flag(in->report, "leaks_checked");
    return !cl_record_is_finding(r) || take_finding(in, r);
}

/* Zero bytes would hide the rest of the line, and a JSON logger may have escaped the slashes. */
static void tidy(char *line, size_t length)
{
    char *out = line;
    for (const char *in = line; in < line + length; in++)
        if (in[0] != '\\' || in[1] != '/')
            *out++ = (char)(*in ? *in : ' ');
    *out = '\0';
}

/* Other text may hold the mark by chance, but then has no fields. */
static void take_piece(reader *in, char *piece, size_t line_number)
{
    record r;
    bool has_fields = strchr(piece, '=');
    if (cl_record_parse(piece, &r) == RECORD_READ && take_record(in, &r))
        in->reading->records++;
    else if (has_fields && !in->reading->damaged_records++)
        in->reading->first_damaged_line = line_number;
}

void cl_log_read(FILE *stream, cloister_report_t *report, log_reading *reading)
{
    reader in = {report, reading, cl_resolver_create(), json_object(), json_object()};
    bool is_ready = in.resolver && in.by_source_and_id && in.by_identity;
    char *line = NULL;
    size_t capacity = 0;
    ssize_t length;
    for (size_t number = 1; is_ready && (length = getline(&line, &capacity, stream)) >= 0;
         number++) {
        tidy(line, (size_t)length);
        /* Records can share a line, and one may begin where another was cut off. */
        for (char *at = strstr(line, FINDING_MARK " "), *next; at; at = next) {
            if ((next = strstr(at + 1, FINDING_MARK " ")))
                *next = '\0';
            take_piece(&in, at, number);
            if (next)
                *next = FINDING_MARK[0];
        }
    }
    if (!is_ready || reading->damaged_records || !feof(stream))
        cl_report_set_flag(report, "incomplete");
    free(line);
    cl_resolver_destroy(in.resolver);
    json_decref(in.by_source_and_id);
    json_decref(in.by_identity);
}
