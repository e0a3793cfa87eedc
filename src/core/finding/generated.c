#include "core/finding/generated.h"

#include "core/finding/port.h"

#include <stdatomic.h>

static _Atomic(generated_code *) latest;
static _Atomic uint64_t count;

uint64_t cl_generated_number(void)
{
    return ++count;
}

void cl_generated_add(generated_code *entry, address_range range, const char *name)
{
    finding f = {.type = RECORD_CODE, .count = cl_generated_number()};
    text copy = text_in(f.detail, sizeof f.detail);
    cl_text_add(&copy, name);
    cl_port_emit(&f);
    *entry = (generated_code){latest, range, f.count};
    while (!atomic_compare_exchange_weak(&latest, &entry->earlier, entry))
        continue;
}

const generated_code *cl_generated_at(uintptr_t pc)
{
    const generated_code *entry = latest;
    while (entry && !range_holds(entry->range, pc, 1))
        entry = entry->earlier;
    return entry;
}
