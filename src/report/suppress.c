/* Suppression files, in LeakSanitizer's form. */
#include "report/report.h"
#include "report/text_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MAX_FILE_SIZE (16 * MIB)

/* Each piece between stars is found at the first place it can be, but for an anchored last one. */
static bool matches(const char *pattern, const char *subject)
{
    bool at_start = *pattern == '^';
    pattern += at_start;
    size_t length = strlen(pattern);
    bool at_end = length && pattern[length - 1] == '$';
    const char *end = pattern + length - at_end;

    for (;; at_start = false) {
        const char *star = memchr(pattern, '*', (size_t)(end - pattern));
        size_t piece = (size_t)((star ? star : end) - pattern);
        size_t left = strlen(subject);
        const char *from = !star && at_end && left >= piece ? subject + left - piece : subject;
        const char *found = memmem(from, strlen(from), pattern, piece);
        if (!found || (at_start && found != subject))
            return false;
        if (!star)
            return true;
        subject = found + piece;
        pattern = star + 1;
    }
}

static bool place_matches(const char *pattern, const json_t *place)
{
    const char *file = field_text(place, "file");
    const char *directory = field_text(place, "directory");
    char whole_path[8192];
    if (file && directory)
        snprintf(whole_path, sizeof whole_path, "%s/%s", directory, file);
    const char *subjects[] = {field_text(place, "function"), file, field_text(place, "module"),
                              file && directory ? whole_path : NULL};
    for (size_t i = 0; i < COUNT_OF(subjects); i++)
        if (subjects[i] && matches(pattern, subjects[i]))
            return true;
    return false;
}

bool cl_is_suppressed(const json_t *patterns, const json_t *leak)
{
    const json_t *stack = json_object_get(leak, "stack");
    for (size_t p = 0; p < json_array_size(patterns); p++)
        for (size_t i = 0; i < json_array_size(stack); i++)
            if (place_matches(json_string_value(json_array_get(patterns, p)),
                              json_array_get(stack, i)))
                return true;
    return false;
}

/* Text pasted from a page brings no-break spaces. */
static char *trim(char *line)
{
    static const char no_break[] = "\xc2\xa0";
    while (*line == ' ' || *line == '\t' || !strncmp(line, no_break, 2))
        line += *line == no_break[0] ? 2 : 1;
    size_t length = strlen(line);
    while (length && (strchr(" \t\x1a", line[length - 1]) ||
                      (length > 1 && !strncmp(line + length - 2, no_break, 2))))
        length -= line[length - 1] == no_break[1] ? 2 : 1;
    line[length] = '\0';
    return line;
}

/* Returns what is wrong with the line, or NULL. */
static const char *read_line(char *line, json_t *patterns)
{
    line = trim(line);
    if (!*line || *line == '#')
        return NULL;
    char *colon = strchr(line, ':');
    if (colon)
        *colon = '\0';
    if (!colon || strcasecmp(trim(line), "leak") != 0)
        return "expected leak:PATTERN, a # comment or a blank line";
    const char *pattern = trim(colon + 1);
    if (!*pattern)
        return "there is no pattern after leak:";
    if (json_array_append_new(patterns, json_string(pattern)))
        return "the pattern is not valid UTF-8; save the file as UTF-8";
    return NULL;
}

oe_result_t cloister_report_suppress(cloister_report_t *report, const char *path, char *error,
                                     size_t error_size)
{
    size_t size;
    char *content = cl_read_text_file(path, MAX_FILE_SIZE, &size);
    if (!content) {
        int cause = errno;
        snprintf(error, error_size, "cannot read %s: %s", path,
                 cause == EFBIG ? "it is larger than 16 MiB" : strerror(cause));
        return cause == ENOENT   ? OE_NOT_FOUND
               : cause == ENOMEM ? OE_OUT_OF_MEMORY
                                 : OE_INVALID_PARAMETER;
    }

    json_t *patterns = json_array();
    const char *problem = NULL;
    size_t number = 0;
    for (char *line = content, *end; !problem && line < content + size; line = end + 1) {
        number++;
        end = strchrnul(line, '\n');
        bool has_zero = !*end && end < content + size;
        *end = '\0';
        problem = has_zero ? "this is not text" : read_line(line, patterns);
    }
    if (problem) {
        snprintf(error, error_size, "%s, line %zu: %s", path, number, problem);
    } else {
        pthread_mutex_lock(&report->lock);
        json_array_extend(report->suppressions, patterns);
        pthread_mutex_unlock(&report->lock);
    }
    json_decref(patterns);
    free(content);
    return problem ? OE_INVALID_PARAMETER : OE_OK;
}
