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

static void read_log(cloister_report_t *report, const char *path, const word_list *files,
                     char *content, size_t size)
{
    char hex[BUILD_ID_TEXT];
    for (size_t i = 0; i < files->count; i++)
        require_build_id(files->items[i], hex);

    log_reading reading = {.files = files->items, .file_count = files->count};
    reading.was_used = checked(calloc(files->count + 1, sizeof *reading.was_used));
    FILE *stream = checked(fmemopen(content, size + 1, "r"));
    cl_log_read(stream, report, &reading);
    fclose(stream);

    for (size_t i = 0; i < files->count && *reading.unmatched_build_id; i++) {
        require_build_id(files->items[i], hex);
        if (!reading.was_used[i])
            die("%s is not the enclave that wrote %s: its build ID is %s, and the log's is %s",
                files->items[i], path, *hex ? hex : "missing", reading.unmatched_build_id);
    }
    free(reading.was_used);
    if (*reading.unmatched_build_id)
        notice("for names and lines, give --enclave the file with build ID %s",
               reading.unmatched_build_id);
    if (reading.damaged_records)
        notice("%s, line %zu: this record is cut short or damaged; %zu such left out", path,
               reading.first_damaged_line, reading.damaged_records);
    else if (!reading.records)
        notice("%s holds no records of Cloister's", path);
    if (reading.damaged_records && !reading.records)
        exit(STATUS_FAILED);
}

static void read_saved(cloister_report_t *report, const char *path, const char *content,
                       size_t size)
{
    json_error_t error;
    json_t *saved = json_loadb(content, size, 0, &error);
    if (!saved)
        die("%s, line %d: %s", path, error.line, error.text);
    if (!field_is(saved, "format", "cloister-report") ||
        !json_is_array(json_object_get(saved, "findings")))
        die("%s is not a report of Cloister's", path);
    if (!field_number(saved, "version"))
        die("%s is damaged: its version is not a whole number", path);
    if (field_number(saved, "version") != 1)
        die("%s needs a newer Cloister: this one reads reports of version 1", path);
    if (!cl_report_take_saved(report, saved))
        die("%s is damaged: a finding has no kind or no stack", path);
    json_decref(saved);
}

void read_report(cloister_report_t *report, const char *path, const word_list *enclaves)
{
    size_t size;
    char *content = cl_read_text_file(path, MAX_INPUT_SIZE, &size);
    if (!content)
        die("cannot read %s: %s", path,
            errno == EFBIG ? "it is larger than 1 GiB" : strerror(errno));
    if (has_prefix(content, "\x1f\x8b"))
        die("%s is compressed; try: zcat FILE | cloister report -", path);
    /* A log may be made of JSON lines, so a brace alone does not settle it. A report may quote a
     * log's mark in a source line, but begins by naming its format. */
    const char *start = content + strspn(content, " \t\n");
    const char *format = strstr(start, "\"cloister-report\"");
    bool has_no_records = !strstr(start, FINDING_MARK " ");
    if (!enclaves || (*start == '{' && ((format && format - start < 40) ||
                                        (has_no_records && (format || has_suffix(path, ".json"))))))
        read_saved(report, path, content, size);
    else
        read_log(report, path, enclaves, content, size);
    free(content);
}

int command_report(char **arguments)
{
    options o = parse_options(arguments, FOR_REPORT);
    add_words(&o.inputs, &o.program);
    if (!o.inputs.count)
        die("report needs one log or JSON report, or several; see cloister --help");
    session s = session_prepare(&o, NULL);
    s.report->spans_builds = o.inputs.count > 1;
    for (size_t i = 0; i < o.inputs.count; i++)
        read_report(s.report, strcmp(o.inputs.items[i], "-") ? o.inputs.items[i] : "/dev/stdin",
                    &o.enclaves);
    return session_finish(&s, 0);
}
