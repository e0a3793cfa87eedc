/* Numbers the distinct frames of a report, for the formats that store each once. */
#ifndef CL_REPORT_FRAME_TABLE_H
#define CL_REPORT_FRAME_TABLE_H

#include "report/report.h"

#include <stdlib.h>

/* The number of `key` in `numbers`, an object, which counts from 0 and is new if the key is. */
static inline uint64_t number_for(json_t *numbers, const char *key)
{
    if (!json_object_get(numbers, key))
        set_number(numbers, key, json_object_size(numbers));
    return field_number(numbers, key);
}

typedef struct frame_table {
    json_t *numbers;
    json_t *frames; /* an array */
} frame_table;

static inline frame_table frame_table_create(void)
{
    return (frame_table){json_object(), json_array()};
}

static inline void frame_table_destroy(frame_table *table)
{
    json_decref(table->numbers);
    json_decref(table->frames);
}

static inline uint64_t frame_table_add(frame_table *table, json_t *place)
{
    char *key = json_dumps(place, JSON_COMPACT | JSON_ENCODE_ANY);
    uint64_t number = number_for(table->numbers, key ? key : "");
    if (number == json_array_size(table->frames))
        json_array_append(table->frames, place);
    free(key);
    return number;
}

#endif
