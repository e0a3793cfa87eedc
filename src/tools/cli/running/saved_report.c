#include "tools/cli/running/saved_report.h"

#include "report/input_limits.h"
#include "report/log.h"
#include "report/symbols.h"
#include "report/text_file.h"
#include "tools/cli/common/files.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static const char *being_read;

/* Jansson takes a failed allocation for bad syntax, or leaves a member out without a word. */
static void *allocate_or_die(size_t size)
{
    void *block = malloc(size);
    if (!block)
        die("cannot read %s: %s", being_read, strerror(ENOMEM));
    return block;
}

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
    cl_log_read_text(content, size, report, &reading);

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
        notice("%s, line %zu: this record %s; %zu such left out", path, reading.first_damaged_line,
               reading.first_damage, reading.damaged_records);
    else if (!reading.records)
        notice("%s holds no records of Cloister's", path);
    if (reading.damaged_records && !reading.records)
        exit(STATUS_FAILED);
}

static void read_saved(cloister_report_t *report, const char *path, const char *content,
                       size_t size)
{
    char error[2048];
    if (!cl_report_read_saved(report, path, content, size, error, sizeof error))
        die("%s", error);
}

void read_report(cloister_report_t *report, const char *path, const word_list *enclaves)
{
    size_t size;
    char *content = cl_read_text_file(path, MAX_REPORT_MIB * MIB, &size);
    if (!content)
        die("cannot read %s: %s", path, cl_why_unread(errno, MAX_REPORT_MIB * MIB).text);
    if (has_prefix(content, "\x1f\x8b"))
        die("%s is compressed; try: zcat FILE | cloister report -", path);
    /* A log may be made of JSON lines, so a brace alone does not settle it. A report may quote a
     * log's mark in a source line, but begins by naming its format. */
    const char *start = content + strspn(content, " \t\n");
    const char *format = strstr(start, "\"cloister-report\"");
    bool has_no_records = !strstr(start, FINDING_MARK " ");
    being_read = path;
    json_set_alloc_funcs(allocate_or_die, free);
    if (!enclaves || (*start == '{' && ((format && format - start < 40) ||
                                        (has_no_records && (format || has_suffix(path, ".json"))))))
        read_saved(report, path, content, size);
    else
        read_log(report, path, enclaves, content, size);
    json_set_alloc_funcs(malloc, free);
    free(content);
}
