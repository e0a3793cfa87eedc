#include "core/permcheck/hostmemory/foresight.h"

#include "core/permcheck/hostmemory/port.h"
#include "core/permcheck/summary.h"

/* It may lie outside the enclave, but is none of the host's data. */
static address_range summary_of(address_range memory)
{
    return (address_range){(uintptr_t)summary_at(memory.start), (uintptr_t)summary_at(memory.end)};
}

static void tell(const foresight *f, memory_access access)
{
    if (!range_holds(f->enclave, access.address, access.size) &&
        !range_holds(summary_of(cl_port_summarised_range()), access.address, 1))
        f->visit((unwind_state){f->pc, f->registers[RSP].bits, f->registers[RBP].bits}, access);
}

/* The summary of host memory stays unknown, which ends the walk at the next check of that. */
static bool may_read(const foresight *f, uintptr_t address, size_t size)
{
    return range_holds(f->enclave, address, size) || range_holds(f->host_page, address, size) ||
           range_holds(summary_of(cl_summary.window), address, size);
}

foreseen cl_foresee_load(foresight *f, foreseen address, size_t size)
{
    if (!is_known(address, 8))
        return UNKNOWN;
    tell(f, (memory_access){address.bits, size, false});
    address_range range = {address.bits, address.bits + size};
    for (size_t i = f->store_count; i--;) {
        const foreseen_store *store = &f->stores[i];
        if (ranges_overlap(store->range, range))
            return store->range.start == range.start && store->range.end >= range.end ? store->value
                                                                                      : UNKNOWN;
    }
    if (size > 8 || !may_read(f, range.start, size))
        return UNKNOWN;
    uint64_t bits = 0;
    for (size_t i = size; i--;)
        bits = bits << 8 | ((const volatile uint8_t *)range.start)[i];
    return exactly(bits);
}

void cl_foresee_store(foresight *f, foreseen address, size_t size, foreseen value)
{
    address_range range = {address.bits, address.bits + size};
    f->is_lost |= !is_known(address, 8);
    if (f->is_lost)
        return;
    tell(f, (memory_access){address.bits, size, true});
    size_t kept = 0;
    for (size_t i = 0; i < f->store_count; i++)
        if (!range_holds(range, f->stores[i].range.start, range_size(f->stores[i].range)))
            f->stores[kept++] = f->stores[i];
    f->stores[kept] = (foreseen_store){range, value};
    f->store_count = kept + 1;
    f->is_lost = f->store_count == MOST_STORES;
}
