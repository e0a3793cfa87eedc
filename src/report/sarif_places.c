#include "report/sarif_places.h"

#include "report/finding_key.h"
#include "report/sources.h"

#include <ctype.h>
#include <string.h>

/* Code scanning shows 1,000 steps of a result, which has at most four stacks. */
enum { MOST_STEPS = 1000 / STACK_ROLES - 1 };

/* Brackets would make a link, and braces a placeholder. */
json_t *cl_sarif_message(const char *words)
{
    char *escaped = malloc(2 * strlen(words) + 1);
    char *out = escaped;
    for (; escaped && *words; *out++ = *words++)
        if (strchr("[]\\{}", *words))
            *out++ = (char)(*words == '{' || *words == '}' ? *words : '\\');
    if (escaped)
        *out = '\0';
    json_t *result = json_pack("{so}", "text", cl_json_text(escaped));
    free(escaped);
    return result;
}

static json_t *artifact(const char *path)
{
    char *uri = malloc(3 * strlen(path) + sizeof "file://");
    if (!uri)
        return NULL;
    char *out = stpcpy(uri, path[0] == '/' ? "file://" : "");
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        out += sprintf(out, (*at < 0x80 && isalnum(*at)) || strchr("/-._~", *at) ? "%c" : "%%%02X",
                       *at);
    json_t *result =
        json_pack("{ss ss*}", "uri", uri, "uriBaseId", path[0] == '/' ? NULL : "%SRCROOT%");
    free(uri);
    return result;
}

static json_t *physical_location(const char *path, uint64_t line)
{
    return json_pack("{so s{sI}}", "artifactLocation", artifact(path), "region", "startLine",
                     (json_int_t)(line && line <= INT32_MAX ? line : 1));
}

static json_t *location(const json_t *body, const json_t *place)
{
    json_t *result = json_object();
    char *path = cl_repository_path(body, place);
    if (path && *path)
        json_object_set_new(result, "physicalLocation",
                            physical_location(path, field_number(place, "line")));
    if (field_text(place, "function"))
        json_object_set_new(
            result, "logicalLocations",
            json_pack("[{ss ss}]", "name", field_text(place, "function"), "kind", "function"));
    free(path);
    return result;
}

json_t *cl_sarif_frame(sarif_places *places, json_t *place)
{
    uint64_t number = frame_table_add(&places->table, place);
    if (number == json_array_size(places->locations))
        json_array_append_new(places->locations, location(places->body, place));
    return json_array_get(places->locations, number);
}

/* The line to annotate: the user's if any, and for damage that was found at the end, the block's.
 */
static json_t *main_frame(const json_t *body, const json_t *entry)
{
    json_t *fallback = NULL;
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        json_t *stack = json_object_get(entry, stack_name(entry, role));
        if (cl_users_frame(body, stack))
            return cl_users_frame(body, stack);
        for (size_t i = 0; i < json_array_size(stack) && !fallback; i++)
            fallback = cl_is_users_line(json_array_get(stack, i)) ? json_array_get(stack, i) : NULL;
    }
    return fallback ? fallback : json_array_get(json_object_get(entry, "stack"), 0);
}

static const char *first_of(const char *one, const char *other)
{
    return one && *one ? one : other;
}

/* Code scanning refuses a whole file over one result that has no file. The program will do. */
json_t *cl_sarif_main_location(sarif_places *places, const json_t *entry, json_t *preferred)
{
    json_t *place = cl_is_users_line(preferred) ? preferred : main_frame(places->body, entry);
    json_t *result = place ? json_copy(cl_sarif_frame(places, place)) : json_object();
    const char *program = field_text(json_object_get(places->body, "run"), "path");
    const char *module = first_of(field_text(place, "module"), "program");
    if (!json_object_get(result, "physicalLocation") || !cl_is_users_line(place))
        json_object_set_new(
            result, "physicalLocation",
            physical_location(first_of(field_text(entry, "enclave"), first_of(program, module)),
                              1));
    return result;
}

json_t *cl_sarif_stacks(sarif_places *places, const json_t *entry)
{
    json_t *stacks = json_array();
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        json_t *stack = json_object_get(entry, stack_name(entry, role));
        json_t *frames = json_array();
        for (size_t i = 0; i < json_array_size(stack); i++)
            json_array_append_new(
                frames,
                json_pack("{sO}", "location", cl_sarif_frame(places, json_array_get(stack, i))));
        if (json_array_size(frames))
            json_array_append_new(
                stacks,
                json_pack("{so sO}", "message",
                          cl_sarif_message(role == STACK_HERE ? "here" : stack_name(entry, role)),
                          "frames", frames));
        json_decref(frames);
    }
    return stacks;
}

static const char *event_name(const json_t *entry, stack_role role)
{
    if (role == STACK_HERE)
        return field_is(entry, "kind", "leak") ? "allocated here, and never freed"
               : cl_is_noticed_later(entry)    ? "noticed here"
                                               : "happens here";
    if (role == STACK_ALLOCATED)
        return is_about_unwritten_bytes(entry) ? "the bytes come from here" : "allocated here";
    return role == STACK_FREED                       ? "freed here"
           : field_is(entry, "kind", "double-fetch") ? "first fetched here"
                                                     : "that state was set here";
}

static void add_step(json_t *steps, const json_t *where, const char *words, size_t level)
{
    json_array_append_new(steps,
                          json_pack("{s{sO so} sI}", "location", "physicalLocation",
                                    json_object_get(where, "physicalLocation"), "message",
                                    cl_sarif_message(words), "nestingLevel", (json_int_t)level));
}

/* From the outermost call in. A step must have a file. */
static void add_steps(sarif_places *places, json_t *steps, const json_t *stack, const char *event)
{
    size_t innermost = 0;
    size_t level = 0;
    while (innermost < json_array_size(stack) &&
           !field_text(json_array_get(stack, innermost), "file"))
        innermost++;
    for (size_t i = min_size(json_array_size(stack), innermost + MOST_STEPS); i-- > innermost;) {
        const json_t *where = cl_sarif_frame(places, json_array_get(stack, i));
        const char *function = field_text(json_array_get(stack, i), "function");
        if (json_object_get(where, "physicalLocation"))
            add_step(steps, where, i == innermost ? event : first_of(function, "a call"), level++);
    }
}

json_t *cl_sarif_flows(sarif_places *places, const json_t *entry, const json_t *main_location)
{
    static const stack_role in_time_order[] = {STACK_ALLOCATED, STACK_SET, STACK_FREED, STACK_HERE};
    json_t *steps = json_array();
    for (size_t i = 0; i < COUNT_OF(in_time_order); i++)
        add_steps(places, steps, json_object_get(entry, stack_name(entry, in_time_order[i])),
                  event_name(entry, in_time_order[i]));
    if (!json_array_size(steps))
        add_step(steps, main_location, "somewhere in this file; no source line is known", 0);
    return json_pack("[{s[{so}]}]", "threadFlows", "locations", steps);
}
