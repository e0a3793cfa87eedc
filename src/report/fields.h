/* Shorthands for the members of a report's JSON objects. */
#ifndef CL_REPORT_FIELDS_H
#define CL_REPORT_FIELDS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* A JSON string, with U+FFFD for each byte that is not valid UTF-8. NULL gives NULL. */
json_t *cl_json_text(const char *bytes);

static inline const char *field_text(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static inline uint64_t field_number(const json_t *object, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

static inline void set_number(json_t *object, const char *key, uint64_t value)
{
    json_object_set_new(object, key,
                        json_integer(value > INT64_MAX ? INT64_MAX : (json_int_t)value));
}

static inline void add_to(json_t *total, const json_t *entry, const char *key)
{
    set_number(total, key, field_number(total, key) + field_number(entry, key));
}

static inline void keep_largest(json_t *object, const char *key, uint64_t value)
{
    if (value >= field_number(object, key))
        set_number(object, key, value);
}

static inline bool field_flag(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

static inline bool field_is(const json_t *object, const char *key, const char *value)
{
    const char *actual = field_text(object, key);
    return actual && !__builtin_strcmp(actual, value);
}

#endif
