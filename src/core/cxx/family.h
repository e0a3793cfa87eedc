/* What made a block, and so what must free it. */
#ifndef CL_CXX_FAMILY_H
#define CL_CXX_FAMILY_H

#include <stddef.h>

typedef enum block_family { BY_MALLOC, BY_NEW, BY_NEW_ARRAY } block_family;

/* For an operator that is given none. */
#define NO_ALIGNMENT ((size_t)0)
#define NO_SIZE ((size_t)-1)

/* Gives the result of a request that found no memory. */
typedef void *new_failure(size_t size, size_t alignment, block_family family);

#endif
