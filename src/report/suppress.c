/* Suppression files, in LeakSanitizer's form, with any kind of finding in place of `leak`. */
#include "report/suppress.h"

#include "report/input_limits.h"
#include "report/sources.h"
#include "report/text_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool matches_stack(pattern_set *patterns, const json_t *stack)
{
    for (size_t i = 0; i < json_array_size(stack); i++) {
        path_text room;
        const json_t *place = json_array_get(stack, i);
        const char *names[] = {field_text(place, "function"), field_text(place, "symbol"),
                               field_text(place, "name"),     field_text(place, "file"),
                               field_text(place, "module"),   cl_whole_path(place, &room)};
        for (size_t n = 0; n < COUNT_OF(names); n++)
            if (cl_patterns_match(patterns, names[n]))
                return true;
    }
    return false;
}

/* Bytes that were never written are often one library's doing, wherever they end up. */
bool cl_is_suppressed(pattern_set *patterns, const json_t *entry)
{
    return matches_stack(patterns, json_object_get(entry, "stack")) ||
           matches_stack(patterns, json_object_get(entry, "origin"));
}

/* FINDING_KINDS if it is none. */
static finding_kind kind_named(const char *name)
{
    finding_kind kind = 0;
    while (kind < FINDING_KINDS && strcasecmp(name, cl_finding_kind_name(kind)) != 0)
        kind++;
    return kind;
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
    finding_kind kind = colon ? kind_named(trim(line)) : FINDING_KINDS;
    if (kind == FINDING_KINDS)
        return "expected leak:PATTERN or the same for another kind of finding, a # comment or a "
               "blank line";
    const char *pattern = trim(colon + 1);
    if (!*pattern)
        return "there is no pattern after the colon";
    errno = 0;
    if (!json_array_append_new(patterns, json_pack("[is]", (int)kind, pattern)))
        return NULL;
    return errno == ENOMEM ? strerror(ENOMEM)
                           : "the pattern is not valid UTF-8; save the file as UTF-8";
}

static bool add_patterns(cloister_report_t *report, const json_t *patterns)
{
    pthread_mutex_lock(&report->lock);
    bool has_room = true;
    for (size_t i = 0; has_room && i < json_array_size(patterns); i++) {
        const json_t *pair = json_array_get(patterns, i);
        pattern_set **set = &report->suppressions[json_integer_value(json_array_get(pair, 0))];
        has_room = (*set || (*set = cl_patterns_create())) &&
                   cl_patterns_add(*set, json_string_value(json_array_get(pair, 1)));
    }
    pthread_mutex_unlock(&report->lock);
    return has_room;
}

oe_result_t cloister_report_suppress(cloister_report_t *report, const char *path, char *error,
                                     size_t error_size)
{
    size_t size;
    char *content = cl_read_text_file(path, MAX_SUPPRESSIONS_MIB * MIB, &size);
    if (!content) {
        int cause = errno;
        snprintf(error, error_size, "cannot read %s: %s", path,
                 cl_why_unread(cause, MAX_SUPPRESSIONS_MIB * MIB).text);
        return cause == ENOENT   ? OE_NOT_FOUND
               : cause == ENOMEM ? OE_OUT_OF_MEMORY
                                 : OE_INVALID_PARAMETER;
    }

    json_t *patterns = json_array();
    const char *problem = NULL;
    size_t number = 0;
    for (char *line = content, *end; !problem && line < content + size; line = end + 1) {
        number++;
        end = line_end(line, content + size);
        *end = '\0';
        problem = line + strlen(line) < end ? "this is not text" : read_line(line, patterns);
    }
    oe_result_t result = problem                          ? OE_INVALID_PARAMETER
                         : add_patterns(report, patterns) ? OE_OK
                                                          : OE_OUT_OF_MEMORY;
    if (problem)
        snprintf(error, error_size, "%s, line %zu: %s", path, number, problem);
    else if (result != OE_OK)
        snprintf(error, error_size, "cannot read %s: %s", path, strerror(ENOMEM));
    json_decref(patterns);
    free(content);
    return result;
}
