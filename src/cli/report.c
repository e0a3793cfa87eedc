/* cloister report: renders a log or a saved report. */
#include "cli/files.h"
#include "cli/session.h"
#include "report/log.h"
#include "report/symbols.h"
#include "report/text_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define MAX_INPUT_SIZE GIB

static void require_build_id(const char *path, char hex[BUILD_ID_TEXT])
{
    require_readable(path);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0 || !cl_read_build_id(descriptor, hex))
        die("%s is not an enclave: it is not an ELF file", path);
    close(descriptor);
}

static void read_log(const session *s, char *content, size_t size)
{
    const word_list *files = &s->options->enclaves;
    char hex[BUILD_ID_TEXT];
    for (size_t i = 0; i < files->count; i++)
        require_build_id(files->items[i], hex);

    log_reading reading = {.files = files->items, .file_count = files->count};
    reading.was_used = checked(calloc(files->count + 1, sizeof *reading.was_used));
    FILE *stream = checked(fmemopen(content, size + 1, "r"));
    cl_log_read(stream, s->report, &reading);
    fclose(stream);

    for (size_t i = 0; i < files->count && *reading.unmatched_build_id; i++) {
        require_build_id(files->items[i], hex);
        if (!reading.was_used[i])
            die("%s is not the enclave that wrote %s: its build ID is %s, and the log's is %s",
                files->items[i], s->target, *hex ? hex : "missing", reading.unmatched_build_id);
    }
    free(reading.was_used);
    if (*reading.unmatched_build_id)
        notice("for names and lines, give --enclave the file with build ID %s",
               reading.unmatched_build_id);
    if (reading.damaged_records)
        notice("%s, line %zu: this record is cut short or damaged; %zu such left out", s->target,
               reading.first_damaged_line, reading.damaged_records);
    else if (!reading.records)
        notice("%s holds no records of Cloister's", s->target);
    if (reading.damaged_records && !reading.records)
        exit(STATUS_FAILED);
}

static void read_saved(const session *s, const char *content, size_t size)
{
    json_error_t error;
    json_t *saved = json_loadb(content, size, 0, &error);
    if (!saved)
        die("%s, line %d: %s", s->target, error.line, error.text);
    if (!field_is(saved, "format", "cloister-report") ||
        !json_is_array(json_object_get(saved, "findings")))
        die("%s is not a report of Cloister's", s->target);
    if (field_number(saved, "version") != 1)
        die("%s needs a newer Cloister: this one reads reports of version 1", s->target);
    if (!cl_report_take_saved(s->report, saved))
        die("%s is damaged: a finding has no kind or no stack", s->target);
    json_decref(saved);
}

int command_report(char **arguments)
{
    options o = parse_options(arguments, FOR_REPORT);
    add_words(&o.inputs, &o.program);
    if (o.inputs.count != 1)
        die("report needs one log or JSON report; see cloister --help");
    session s = session_prepare(&o, NULL);
    s.target = strcmp(o.inputs.items[0], "-") ? o.inputs.items[0] : "/dev/stdin";

    size_t size;
    char *content = cl_read_text_file(s.target, MAX_INPUT_SIZE, &size);
    if (!content)
        die("cannot read %s: %s", s.target,
            errno == EFBIG ? "it is larger than 1 GiB" : strerror(errno));
    if (has_prefix(content, "\x1f\x8b"))
        die("%s is compressed; try: zcat FILE | cloister report -", s.target);
    /* A log may be made of JSON lines, so a brace alone does not settle it. */
    if (content[strspn(content, " \t\n")] == '{' && !strstr(content, FINDING_MARK " ") &&
        (has_suffix(s.target, ".json") || strstr(content, "\"cloister-report\"")))
        read_saved(&s, content, size);
    else
        read_log(&s, content, size);
    free(content);
    return session_finish(&s, 0);
}
