/* A growable array, for host code. A zeroed one is empty, and free(items) ends it. */
#ifndef CL_REPORT_VECTOR_H
#define CL_REPORT_VECTOR_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define VECTOR(type)     \
    struct {             \
        type *items;     \
        size_t count;    \
        size_t capacity; \
    }

/* `items` points at the vector's first field, whatever its type. */
static inline bool vector_make_room(void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (count < *capacity)
        return true;
    void *array;
    memcpy(&array, items, sizeof array);
    array = reallocarray(array, count * 2 + 8, item_size);
    if (!array)
        return false;
    memcpy(items, &array, sizeof array);
    *capacity = count * 2 + 8;
    return true;
}

#define VECTOR_ITEM_SIZE(v) sizeof(__typeof__(*(v)->items))

/* Returns false when out of memory. */
#define VECTOR_PUSH(v, ...)                                                         \
    (vector_make_room(&(v)->items, (v)->count, &(v)->capacity, VECTOR_ITEM_SIZE(v)) \
         ? ((v)->items[(v)->count++] = (__VA_ARGS__), true)                         \
         : false)

#define VECTOR_SORT(v, compare) \
    ((v)->count ? qsort((v)->items, (v)->count, VECTOR_ITEM_SIZE(v), compare) : (void)0)

#endif
