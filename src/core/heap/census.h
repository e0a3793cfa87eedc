/* Where the bytes of the heap are, in more detail than cl_heap_usage, and at more cost. */
#ifndef CL_HEAP_CENSUS_H
#define CL_HEAP_CENSUS_H

#include <stddef.h>

/* Sizes include the chunks' headers. */
typedef struct heap_census {
    size_t extent; /* the pages up to the highest that has been used and not given back */
    size_t live;
    size_t peak; /* of `live`, or a little more */
    size_t parked;
    size_t parked_blocks;
    size_t holes;     /* how many free chunks lie below the top */
    size_t above_top; /* free, at the end of the extent */
} heap_census;

heap_census cl_heap_census(void);

#endif
