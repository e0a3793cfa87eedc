/* Which file each address of a process belongs to, from what Valgrind says as it reads them. */
#ifndef CL_REPORT_CODE_MAP_H
#define CL_REPORT_CODE_MAP_H

#include "core/base/range.h"
#include "report/resolver.h"
#include "report/vector.h"

typedef struct mapped_file {
    char *path;
    uintptr_t base;
    address_range extent; /* of its segments */
    bool is_enclave;
    bool is_known;
    uint16_t id; /* the resolver's, once it is known to that */
} mapped_file;

typedef VECTOR(mapped_file) code_map;

/* It takes the place of any earlier file at the same addresses. */
void cl_code_map_add(code_map *map, const char *path, uintptr_t base, bool is_enclave);
void cl_code_map_copy(code_map *to, const code_map *from);
void cl_code_map_free(code_map *map);

/* NULL if it is in none. */
mapped_file *cl_file_at(const code_map *map, uintptr_t address);

frame cl_frame_at(const code_map *map, resolver *r, uintptr_t address);

#endif
