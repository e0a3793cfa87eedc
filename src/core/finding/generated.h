/* Names for generated code. A frame in it is GENERATED_MODULE and the number of the name. */
#ifndef CL_FINDING_GENERATED_H
#define CL_FINDING_GENERATED_H

#include "core/base/range.h"

typedef struct generated_code {
    struct generated_code *earlier;
    address_range range;
    uint64_t number;
} generated_code;

/* One that no name has had. */
uint64_t cl_generated_number(void);

/* Fills in `entry`, which must last, and sends the name to whoever reports. Thread-safe. */
void cl_generated_add(generated_code *entry, address_range range, const char *name);

/* The latest that holds `pc`, or NULL. */
const generated_code *cl_generated_at(uintptr_t pc);

#endif
