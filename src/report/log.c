#include "report/log.h"

#include "report/record.h"
#include "report/resolver.h"
#include "report/symbols.h"
#include "report/text_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Those of Linux. Every frame repeats its module's name. */
enum { LONGEST_MODULE_PATH = 4096, LONGEST_MODULE_NAME = 255 };

/* Each source numbers its modules for itself. The reader gives each distinct file one number. */
typedef struct reader {
    cloister_report_t *report;
    log_reading *reading;
    resolver *resolver;
    json_t *by_source_and_id;
    json_t *by_identity;
    size_t line_number;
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

/* Returns a descriptor, or -1 unless the file is the very one that ran. Merely opening a device or
 * a pipe has effects. */
static int open_if_matching(const char *path, const char *build_id)
{
    char actual[BUILD_ID_TEXT];
    struct stat status;
    bool is_regular = !stat(path, &status) && S_ISREG(status.st_mode);
    int descriptor = is_regular ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    if (descriptor >= 0 &&
        (!cl_read_build_id(descriptor, actual) || strcmp(actual, build_id) != 0)) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static uint16_t add_module(reader *in, const char *path, const char *build_id)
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
    uint16_t number = cl_resolver_add_module(in->resolver, path ? path : "enclave", descriptor);
    if (number == UNKNOWN_MODULE)
        cl_report_set_flag(in->report, "incomplete");
    if (descriptor >= 0)
        close(descriptor);
    return number;
}

static bool is_too_long(const char *path)
{
    return path &&
           (strlen(path) > LONGEST_MODULE_PATH || strlen(basename(path)) > LONGEST_MODULE_NAME);
}

static bool has_all_modules(const reader *in)
{
    return json_object_size(in->by_identity) == GENERATED_MODULE;
}

static bool take_module(reader *in, const record *r)
{
    const char *path = cl_record_text(r, "path");
    const char *build_id = cl_record_text(r, "build-id");
    uint64_t id = 0;
    char *identity;
    if (!build_id || is_too_long(path) ||
        (cl_record_text(r, "id") && !cl_record_number(r, "id", &id)) ||
        asprintf(&identity, "%s %s", build_id, path ? path : "") < 0)
        return false;
    if (!json_object_get(in->by_identity, identity) && !has_all_modules(in))
        json_object_set_new_nocheck(in->by_identity, identity,
                                    json_integer(add_module(in, path, build_id)));
    json_t *number = json_object_get(in->by_identity, identity);
    free(identity);
    return !json_object_set_nocheck(in->by_source_and_id, key_for(r, id).text, number);
}

/* Each source numbers its generated code too, so the numbers are spread apart. */
static uint64_t code_number(const record *r, uint64_t number)
{
    uint64_t source = 0;
    cl_record_number(r, "source", &source);
    return frame_offset((scramble(source) >> 16) + number);
}

static frame renumbered(const reader *in, const record *r, frame f)
{
    json_t *number = json_object_get(in->by_source_and_id, key_for(r, frame_module(f)).text);
    if (frame_module(f) == GENERATED_MODULE)
        return frame_make(GENERATED_MODULE, code_number(r, frame_offset(f)));
    return frame_make(number ? (uint16_t)json_integer_value(number) : UNKNOWN_MODULE,
                      frame_offset(f));
}

static bool take_finding(reader *in, const record *r)
{
    finding f;
    if (!cl_record_to_finding(r, &f) || (cl_record_text(r, "build-id") && !take_module(in, r)))
        return false;
    if (f.type == RECORD_FINDING && f.kind == FINDING_LEAK)
        cl_report_set_flag(in->report, "leaks_checked");
    if (f.type == RECORD_CODE || f.type == RECORD_METHOD)
        f.count = code_number(r, f.count);
    for (call_stack *stack = f.stacks; stack < f.stacks + STACK_ROLES; stack++)
        for (frame *each = stack->frames; each < stack->frames + stack->depth; each++)
            *each = renumbered(in, r, *each);
    if (f.links.variable)
        f.links.variable = renumbered(in, r, f.links.variable);
    if (cl_resolver_excuses(in->resolver, &f))
        return true;
    json_t *entry = cl_resolver_describe(in->resolver, &f);
    if (in->reading->enclave)
        json_object_set_new(entry, "enclave", cl_json_text(in->reading->enclave));
    cl_report_add(in->report, f.type, entry);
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

static bool is_too_deep(const char *stack)
{
    size_t depth = 1;
    for (; stack && *stack; stack++)
        depth += *stack == ',';
    return depth > MAX_STACK_DEPTH;
}

_Static_assert(MAX_RECORD_FIELDS == 32 && MAX_STACK_DEPTH == 64, "the messages name them");

static const char *damage_of(const reader *in, const record *r)
{
    for (stack_role role = 0; role < STACK_ROLES; role++)
        if (is_too_deep(cl_record_text(r, cl_stack_role_name(role))))
            return "has a stack that is deeper than the limit of 64 frames";
    if (r->field_count == MAX_RECORD_FIELDS)
        return "has no end within the limit of 32 fields";
    if (is_too_long(cl_record_text(r, "path")))
        return "has a path that is longer than the limit of 4096 bytes, or 255 for its last part";
    if (has_all_modules(in) && cl_record_text(r, "build-id"))
        return "names more modules than the limit of 65534";
    return "is cut short or damaged";
}

/* Other text may hold the mark by chance, but then has no fields. */
static void take_piece(reader *in, char *piece)
{
    record r;
    bool has_fields = strchr(piece, '=');
    if (cl_record_parse(piece, &r) && take_record(in, &r)) {
        in->reading->records++;
    } else if (has_fields && !in->reading->damaged_records++) {
        in->reading->first_damaged_line = in->line_number;
        in->reading->first_damage = damage_of(in, &r);
    }
}

/* Records can share a line, and one may begin where another was cut off. */
static void take_line(reader *in, char *line, size_t length)
{
    in->line_number++;
    tidy(line, length);
    for (char *at = strstr(line, FINDING_MARK " "), *next; at; at = next) {
        if ((next = strstr(at + 1, FINDING_MARK " ")))
            *next = '\0';
        take_piece(in, at);
        if (next)
            *next = FINDING_MARK[0];
    }
}

static bool begin(reader *in, cloister_report_t *report, log_reading *reading)
{
    cl_report_begin_source(report);
    *in = (reader){report, reading, cl_resolver_create(), json_object(), json_object(), 0};
    return in->resolver && in->by_source_and_id && in->by_identity;
}

static void finish(reader *in, bool has_read_all)
{
    if (!has_read_all || in->reading->damaged_records)
        cl_report_set_flag(in->report, "incomplete");
    cl_resolver_destroy(in->resolver);
    json_decref(in->by_source_and_id);
    json_decref(in->by_identity);
}

void cl_log_read(FILE *stream, cloister_report_t *report, log_reading *reading)
{
    reader in;
    bool is_ready = begin(&in, report, reading);
    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t length; is_ready && (length = getline(&line, &capacity, stream)) >= 0;)
        take_line(&in, line, (size_t)length);
    free(line);
    finish(&in, is_ready && feof(stream));
}

void cl_log_read_text(char *content, size_t size, cloister_report_t *report, log_reading *reading)
{
    reader in;
    bool is_ready = begin(&in, report, reading);
    for (char *line = content, *end; is_ready && line < content + size; line = end + 1) {
        end = line_end(line, content + size);
        take_line(&in, line, (size_t)(end - line));
    }
    finish(&in, is_ready);
}
