#include "report/sources.h"

#include "report/cxx_names.h"
#include "report/input_limits.h"
#include "report/text_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LONGEST_LINE = 300 };

const char *cl_whole_path(const json_t *place, path_text *room)
{
    const char *file = field_text(place, "file");
    const char *directory = field_text(place, "directory");
    if (!file || !directory || file[0] == '/')
        return file;
    snprintf(room->text, sizeof room->text, "%s/%s", directory, file);
    return room->text;
}

static const char *line_key(uint64_t line, char room[24])
{
    snprintf(room, 24, "%" PRIu64, line);
    return room;
}

json_t *cl_source_of(const json_t *body, const json_t *place)
{
    path_text room;
    return json_object_get(json_object_get(body, "sources"), cl_whole_path(place, &room));
}

json_t *cl_users_frame(const json_t *body, const json_t *stack)
{
    for (size_t i = 0; i < json_array_size(stack); i++)
        if (cl_source_of(body, json_array_get(stack, i)))
            return json_array_get(stack, i);
    return NULL;
}

const char *cl_source_line(const json_t *body, const json_t *place)
{
    char key[24];
    return field_text(json_object_get(cl_source_of(body, place), "lines"),
                      line_key(field_number(place, "line"), key));
}

/* The nearest folder above that has a .git, or else the current one. */
static char *repository_of(const char *path)
{
    char *folder = strlen(path) < PATH_MAX ? strdup(path) : NULL;
    for (char *slash; folder && (slash = strrchr(folder, '/')) && slash != folder;) {
        path_text marker;
        *slash = '\0';
        snprintf(marker.text, sizeof marker.text, "%s/.git", folder);
        if (!access(marker.text, F_OK))
            return folder;
    }
    free(folder);
    return realpath(".", NULL);
}

char *cl_path_in_repository(const char *path)
{
    char *top = repository_of(path);
    size_t length = top ? strlen(top) : 0;
    bool is_inside = top && !strncmp(path, top, length) && path[length] == '/';
    free(top);
    return strdup(is_inside ? path + length + 1 : path);
}

char *cl_repository_path(const json_t *body, const json_t *place)
{
    const char *known = field_text(cl_source_of(body, place), "path");
    const char *file = field_text(place, "file");
    return known            ? strdup(known)
           : !file          ? NULL
           : file[0] == '/' ? cl_path_in_repository(file)
                            : strdup(file);
}

/* A pipe or a device might never end. */
static bool is_quotable(const char *path)
{
    struct stat status;
    return !stat(path, &status) && S_ISREG(status.st_mode) &&
           (size_t)status.st_size <= MAX_SOURCE_MIB * MIB;
}

static json_t *describe_file(const char *path)
{
    char *real = realpath(path, NULL);
    bool is_systems = real && (!strncmp(real, "/usr/include/", 13) ||
                               !strncmp(real, "/usr/share/", 11) || !strncmp(real, "/usr/lib/", 9));
    bool is_users = real && !is_systems && is_quotable(real);
    char *relative = is_users ? cl_path_in_repository(real) : NULL;
    json_t *source =
        relative ? json_pack("{so s{}}", "path", cl_json_text(relative), "lines") : NULL;
    free(relative);
    free(real);
    return source;
}

/* `files` has null for each that is not the user's, and for the others the lines to be read. */
static void note_stack(cloister_report_t *report, json_t *files, const json_t *stack)
{
    bool is_first = true;
    for (size_t i = 0; i < json_array_size(stack); i++) {
        path_text room;
        char key[24];
        const json_t *place = json_array_get(stack, i);
        const char *path = cl_whole_path(place, &room);
        if (path && !json_object_get(files, path)) {
            json_t *source = cl_source_of(report->body, place);
            if (!source && !cl_is_in_cxx_library(place) && (source = describe_file(path)))
                json_object_set_new(report_member(report, "sources", json_object), path, source);
            json_object_set_new(files, path, source ? json_object() : json_null());
        }
        json_t *wanted = json_object_get(files, path);
        uint64_t line = field_number(place, "line");
        for (uint64_t n = line > CONTEXT_LINES ? line - CONTEXT_LINES : 1;
             is_first && n <= line + CONTEXT_LINES; n++)
            json_object_set(wanted, line_key(n, key), json_true());
        is_first &= !json_is_object(wanted);
    }
}

/* A file that a saved report lists has not been through describe_file. */
static void read_lines(const char *path, const json_t *wanted, json_t *lines)
{
    size_t size;
    char *content = json_object_size(wanted) && is_quotable(path)
                        ? cl_read_text_file(path, MAX_SOURCE_MIB * MIB, &size)
                        : NULL;
    uint64_t number = 1;
    for (char *line = content, *end; content && line < content + size; line = end + 1) {
        char key[24];
        end = line_end(line, content + size);
        line[min_size((size_t)(end - line), LONGEST_LINE)] = '\0';
        if (json_object_get(wanted, line_key(number++, key)))
            json_object_set_new(lines, key, cl_json_text(line));
    }
    free(content);
}

void cl_sources_gather(cloister_report_t *report)
{
    json_t *files = json_object();
    for (size_t i = 0; i < json_array_size(report->without_sources); i++) {
        const json_t *entry = json_array_get(report->without_sources, i);
        for (stack_role role = 0; role < STACK_ROLES; role++)
            note_stack(report, files, json_object_get(entry, stack_name(entry, role)));
    }
    json_array_clear(report->without_sources);

    const char *path;
    json_t *wanted;
    json_object_foreach (files, path, wanted)
        read_lines(path, wanted,
                   json_object_get(json_object_get(json_object_get(report->body, "sources"), path),
                                   "lines"));
    json_decref(files);
}
