/* For musl before 1.2.3. */
#include "simulator/enclave/glibc/supplied.h"

#include <stdlib.h>

typedef struct order {
    int (*compare)(const void *, const void *, void *);
    void *context;
} order;

static _Thread_local order current;

static int compare_in_context(const void *left, const void *right)
{
    return current.compare(left, right, current.context);
}

/* A comparison may itself sort. */
SUPPLIED void qsort_r(void *items, size_t count, size_t size,
                      int (*compare)(const void *, const void *, void *), void *context)
{
    order outer = current;
    current = (order){compare, context};
    qsort(items, count, size, compare_in_context);
    current = outer;
}
