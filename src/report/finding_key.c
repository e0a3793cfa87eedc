#include "report/finding_key.h"

#include "report/cxx_names.h"
#include "report/jdk.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool cl_is_noticed_later(const json_t *entry)
{
    return !json_object_get(entry, "access") &&
           (field_is(entry, "kind", "overflow") || field_is(entry, "kind", "underflow") ||
            field_is(entry, "kind", "use-after-free"));
}

json_t *cl_telling_stack(const json_t *entry)
{
    json_t *allocated = json_object_get(entry, "allocated");
    return cl_is_noticed_later(entry) && allocated ? allocated : json_object_get(entry, "stack");
}

bool cl_is_caught_in_the_act(const json_t *entry)
{
    return json_object_get(entry, "access") || is_about_unwritten_bytes(entry);
}

/* A bad write is known by its block, wherever it is noticed. */
static bool identifies(const json_t *entry, stack_role role)
{
    if (!cl_is_noticed_later(entry) || !json_object_get(entry, "allocated"))
        return true;
    return role == STACK_ALLOCATED ||
           (role == STACK_FREED && field_is(entry, "kind", "use-after-free"));
}

/* Before version 2.34 glibc came in more files, which were also known by its version. */
bool cl_is_in_glibc(const json_t *place)
{
    static const char *const stems[] = {"libc", "libm", "libpthread", "librt", "libnss_files"};
    const char *module = field_text(place, "module");
    for (size_t i = 0; module && i < COUNT_OF(stems); i++) {
        size_t length = strlen(stems[i]);
        if (!strncmp(module, stems[i], length) &&
            (!strncmp(module + length, ".so.", 4) || !strncmp(module + length, "-2.", 3)))
            return true;
    }
    return false;
}

bool cl_is_users_line(const json_t *place)
{
    return field_text(place, "file") && !cl_is_in_glibc(place) && !cl_is_in_cxx_library(place) &&
           !cl_is_in_jdk_class(place);
}

/* Whether one of the first `count` frames is in the same function as `place`. */
static bool has_function(const json_t *stack, size_t count, const json_t *place)
{
    for (size_t i = 0; i < count; i++) {
        const json_t *other = json_array_get(stack, i);
        if (json_equal(json_object_get(other, "function"), json_object_get(place, "function")) &&
            json_equal(json_object_get(other, "file"), json_object_get(place, "file")))
            return true;
    }
    return false;
}

static bool has_memory(const json_t *entry, const json_t *place)
{
    const json_t *allocated = json_object_get(entry, stack_name(entry, STACK_ALLOCATED));
    return has_function(allocated, json_array_size(allocated), place);
}

/* One line may make several accesses, by itself or in the C or C++ library, so lines count and not
 * addresses. The bug may be in any caller that handed the memory down, but not beyond the function
 * that it came from. A recursion counts once. Returns false if no line is known. */
static bool print_lines(FILE *stream, const json_t *entry)
{
    enum { MOST_LINES = 4 };
    const json_t *stack = json_object_get(entry, "stack");
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(stack) && count < MOST_LINES; i++) {
        const json_t *place = json_array_get(stack, i);
        if (field_is(place, "module", "generated code"))
            break;
        if (!cl_is_users_line(place) || (count && has_function(stack, i, place)))
            continue;
        fprintf(stream, " %s:%" PRIu64, field_text(place, "file"), field_number(place, "line"));
        count++;
        if (has_memory(entry, place))
            break;
    }
    return count;
}

char *cl_finding_key(const json_t *entry, bool spans_builds)
{
    char *key = NULL;
    size_t size;
    FILE *stream = open_memstream(&key, &size);
    if (!stream)
        return NULL;
    fprintf(stream, "%s %d", field_text(entry, "kind"), field_flag(entry, "reachable"));
    if (field_text(entry, "enclave") && !spans_builds)
        fprintf(stream, " %s", field_text(entry, "enclave"));
    bool is_by_line = cl_is_caught_in_the_act(entry) && print_lines(stream, entry);
    /* Each origin of unwritten bytes is a bug of its own. */
    bool has_origin = is_about_unwritten_bytes(entry);
    for (stack_role role = is_by_line; role < STACK_ROLES && (!is_by_line || has_origin); role++) {
        const json_t *stack = json_object_get(entry, stack_name(entry, role));
        fputc('/', stream);
        for (size_t i = 0; i < json_array_size(stack) && identifies(entry, role); i++) {
            const json_t *place = json_array_get(stack, i);
            /* Two modules may have one name. */
            static const char *const names[] = {"module", "file", "function"};
            bool has_line = spans_builds && field_text(place, "file");
            for (size_t n = has_line; n < COUNT_OF(names); n++)
                fprintf(stream, " %s",
                        field_text(place, names[n]) ? field_text(place, names[n]) : "");
            fprintf(stream, "+%" PRIx64, field_number(place, has_line ? "line" : "offset"));
        }
    }
    if (fclose(stream)) {
        free(key);
        return NULL;
    }
    return key;
}
