#include "core/permcheck/check.h"

#include "core/permcheck/map_table.h"

static bool allows(const checked_thread *t, int map, unsigned value, bool writes)
{
    unsigned needed = writes ? PC_WRITE : PC_READ;
    unsigned state = value >> 2;
    if (map == PC_DECLARED_MAP)
        return (state == PC_METADATA_STATE ? t->metadata_rights : value) & needed;
    const scope_record *scope = value == OPEN ? NULL : cl_scope_for(t, map);
    if (scope && scope->states >> state & 1)
        return true;
    return !(scope && state) && value & needed;
}

static bool find_refusal(const checked_thread *t, address_range range, bool writes, refusal *found)
{
    label l;
    for (unsigned rest = load_relaxed(&cl_maps.enforced); rest; rest &= rest - 1) {
        int map = (int)lowest_bit(rest);
        FOR_EACH_STRETCH (&cl_maps.maps[map].shadow, range, part, l) {
            if (!allows(t, map, value_of(l), writes)) {
                *found = (refusal){map, l, part.start};
                return true;
            }
        }
    }
    return false;
}

/* The first byte in a guard, or 0. Sets `*asks_maps` if a map has anything to say before that. */
static uintptr_t find_guard(address_range range, bool skips_heap, bool *asks_maps)
{
    for (uintptr_t at = align_down(range.start, 8); at < range.end; at += 8) {
        const uint8_t *code = summary_at(at);
        uintptr_t guard = at + bytes_before_guard(*code);
        *asks_maps |= is_from_maps(*code);
        if (guard < at + 8 && guard < range.end &&
            !(skips_heap && code[guard > at] >= SUMMARY_HEAP_GUARD) &&
            !(cl_ignores_containers && code[guard > at] == SUMMARY_CONTAINER))
            return max_size(guard, range.start);
    }
    return 0;
}

bool cl_check_access(const caller *c, uintptr_t address, size_t size, bool writes)
{
    /* A size that is garbage would take hours to go through, and the access will fault long before.
     */
    const size_t longest = 16 * GIB;
    checked_thread *t = c->thread;
    if (t->ignore_depth || address >= SHADOW_END || !size)
        return true;
    address_range range = {address, min_size(address + min_size(size, longest), SHADOW_END)};
    bool asks_maps = !range_holds(cl_summary.window, address, range_size(range));
    memory_access access = {address, size, writes};
    if (ranges_overlap(range, cl_summary.window)) {
        address_range rest = range_within(range, cl_summary.window);
        for (uintptr_t guard; (guard = find_guard(rest, t->heap_depth, &asks_maps));
             rest.start = align_down(guard, 8) + 8)
            if (cl_report_guard(c, access, guard))
                return false;
    }

    refusal found;
    if (!asks_maps || !find_refusal(t, range, writes, &found))
        return true;
    /* What was read without the lock may have been in the middle of a change. */
    bool is_refused = true;
    if (!t->is_in_maps) {
        t->is_in_maps = true;
        lock_take(&cl_maps.lock);
        is_refused = find_refusal(t, range, writes, &found);
        lock_drop(&cl_maps.lock);
        t->is_in_maps = false;
    }
    if (is_refused)
        cl_report_refusal(c, access, &found);
    return !is_refused;
}

uintptr_t cl_first_closed(const checked_thread *t, uintptr_t address, size_t size)
{
    if (!size || address >= SHADOW_END || size > SHADOW_END - address)
        return 0;
    address_range range = {address, address + size};
    bool asks_maps = !range_holds(cl_summary.window, address, size);
    uintptr_t guard = asks_maps ? 0 : find_guard(range, false, &asks_maps);
    refusal found;
    range.end = guard ? guard : range.end;
    return asks_maps && range_size(range) && find_refusal(t, range, false, &found) ? found.address
                                                                                   : guard;
}
