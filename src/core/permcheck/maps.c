#include "core/permcheck/maps.h"

#include "core/permcheck/port.h"
#include "core/permcheck/summary.h"
#include "core/permcheck/violation.h"

#define DECLARED (1U << PC_DECLARED_MAP)
#define EVERYTHING ((address_range){0, SHADOW_END})

static bool exists(int id)
{
    return load_relaxed(&cl_maps.existing) >> id & 1;
}

/* Takes the lock if the map exists. */
static inline bool lock_map(int id)
{
    lock_take(&cl_maps.lock);
    if (unlikely(!exists(id))) {
        lock_drop(&cl_maps.lock);
        return false;
    }
    return true;
}

static int unlock_with(int result)
{
    lock_drop(&cl_maps.lock);
    if (unlikely(result == PC_NO_MEMORY))
        cl_report_no_memory();
    return result;
}

static unsigned code_for(int id, unsigned value, address_range range)
{
    return value == OPEN || (range.start | range.end) % 8 == 0 ? whole_granule_code(id, value)
                                                               : SUMMARY_ASK_MAPS;
}

/* Calls `visit` for each longest stretch of the range that has one value other than OPEN. */
static bool each_restriction(int id, address_range range,
                             bool (*visit)(int, unsigned, address_range))
{
    address_range stretch = {0};
    unsigned value = OPEN;
    bool is_well = true;
    label l;
    FOR_EACH_STRETCH (&cl_maps.maps[id].shadow, range, part, l) {
        if (value_of(l) != value) {
            is_well &= value == OPEN || visit(id, value, stretch);
            stretch.start = part.start;
            value = value_of(l);
        }
        stretch.end = part.end;
    }
    return (value == OPEN || visit(id, value, stretch)) && is_well;
}

static bool mark(int id, unsigned value, address_range range)
{
    return cl_summary_note(range, code_for(id, value, range));
}

/* The declared map goes first, so that any other overrides its shortcut for metadata. */
static bool summarise(address_range range)
{
    range = (address_range){align_down(range.start, 8), align_up(range.end, 8)};
    bool is_well = cl_summary_note(range, 0);
    for (int id = MAPS; id--;)
        if (cl_maps.enforced >> id & 1)
            is_well &= each_restriction(id, range, mark);
    return is_well;
}

static bool summarise_stretch(int id, unsigned value, address_range range)
{
    (void)id;
    (void)value;
    return summarise(range);
}

int cl_map_create(int id)
{
    lock_take(&cl_maps.lock);
    if (exists(id))
        return unlock_with(PC_NO_MAP);
    cl_maps.existing |= 1U << id;
    cl_maps.switched_on |= 1U << id;
    return unlock_with(0);
}

static int set_switch(int id, bool is_on)
{
    unsigned bit = 1U << id;
    if (is_on == !!(cl_maps.switched_on & bit))
        return 0;
    cl_maps.switched_on ^= bit;
    cl_maps.enforced = is_on ? cl_maps.enforced | bit : cl_maps.enforced & ~bit;
    return each_restriction(id, EVERYTHING, summarise_stretch) ? 0 : PC_NO_MEMORY;
}

int cl_map_switch(int id, bool is_on)
{
    return lock_map(id) ? unlock_with(set_switch(id, is_on)) : PC_NO_MAP;
}

int cl_map_is_on(int id)
{
    return lock_map(id) ? unlock_with((int)(cl_maps.switched_on >> id & 1)) : PC_NO_MAP;
}

int cl_map_destroy(int id)
{
    permission_map *map = &cl_maps.maps[id];
    if (!lock_map(id))
        return PC_NO_MAP;
    int result = set_switch(id, false);
    cl_shadow_set(&map->shadow, EVERYTHING, OPEN);
    map->has_transitions = false;
    for (size_t state = 0; map->rules && state < STATES; state++) {
        map->rules->successors[state] = 0;
        map->rules->names[state][0] = '\0';
    }
    cl_maps.existing &= ~(1U << id);
    return unlock_with(result);
}

static label label_at(int id, uintptr_t address)
{
    uintptr_t end;
    return cl_shadow_get(&cl_maps.maps[id].shadow, (address_range){address, address + 1}, &end);
}

int cl_map_get(int id, uintptr_t address)
{
    if (address >= SHADOW_END)
        return PC_BAD_RANGE;
    return lock_map(id) ? unlock_with((int)value_of(label_at(id, address))) : PC_NO_MAP;
}

static __attribute__((noinline)) bool find_bad_transition(int id, address_range range,
                                                          unsigned value, refusal *found)
{
    const permission_map *map = &cl_maps.maps[id];
    label l;
    FOR_EACH_STRETCH (&map->shadow, range, part, l) {
        unsigned from = value_of(l) >> 2;
        if (from != value >> 2 && !(map->rules->successors[from] >> (value >> 2) & 1)) {
            *found = (refusal){id, l, part.start};
            return true;
        }
    }
    return false;
}

/* With one map in force and no granule shared with other bytes, the new value says it all. */
static inline bool store(int id, address_range range, label l)
{
    unsigned bit = cl_maps.switched_on & 1U << id;
    unsigned enforced = load_relaxed(&cl_maps.enforced) | bit;
    bool is_stored = cl_shadow_set(&cl_maps.maps[id].shadow, range, l);
    store_relaxed(&cl_maps.enforced, enforced);
    if (likely(enforced == bit && bit && is_stored && (range.start | range.end) % 8 == 0))
        return mark(id, value_of(l), range);
    return (!bit || summarise(range)) && is_stored;
}

int cl_map_set(const caller *c, int id, uintptr_t address, size_t size, unsigned value,
               unsigned kept)
{
    address_range range = {address, address + size};
    refusal bad;
    if (unlikely(!range_holds(EVERYTHING, address, size)))
        return PC_BAD_RANGE;
    if (!lock_map(id))
        return PC_NO_MAP;
    if (unlikely(kept))
        value |= value_of(label_at(id, address)) & kept;
    bool is_bad = unlikely(cl_maps.maps[id].has_transitions) && cl_maps.switched_on >> id & 1 &&
                  find_bad_transition(id, range, value, &bad);
    /* Said first, as a range that is garbage may take very long to set. */
    if (unlikely(is_bad)) {
        lock_drop(&cl_maps.lock);
        cl_report_bad_transition(c, range, value, &bad);
        if (!lock_map(id))
            return PC_NO_MAP;
    }
    int result = unlock_with(!size || store(id, range, cl_label_for(c, value)) ? 0 : PC_NO_MEMORY);
    return result ? result : is_bad ? PC_BAD_TRANSITION : 0;
}

static map_rules *rules_of(int id)
{
    permission_map *map = &cl_maps.maps[id];
    return map->rules ? map->rules : (map->rules = cl_port_metadata(sizeof *map->rules, false));
}

int cl_map_name_state(int id, unsigned state, const char *name)
{
    if (!lock_map(id))
        return PC_NO_MAP;
    if (!rules_of(id))
        return unlock_with(PC_NO_MEMORY);
    text copy = text_in(rules_of(id)->names[state], STATE_NAME);
    cl_text_add(&copy, name);
    return unlock_with(0);
}

int cl_map_allow_transition(int id, unsigned from, unsigned to)
{
    if (!lock_map(id))
        return PC_NO_MAP;
    if (!rules_of(id))
        return unlock_with(PC_NO_MEMORY);
    rules_of(id)->successors[from] |= UINT64_C(1) << to;
    cl_maps.maps[id].has_transitions = true;
    return unlock_with(0);
}

void cl_maps_forget(address_range range)
{
    bool is_stored = true;
    lock_take(&cl_maps.lock);
    for (int id = 0; id < MAPS; id++)
        if (exists(id))
            is_stored &= cl_shadow_set(&cl_maps.maps[id].shadow, range, OPEN);
    unlock_with(is_stored ? 0 : PC_NO_MEMORY);
}

static bool refuse(int id, unsigned value, address_range range)
{
    (void)id;
    (void)value;
    (void)range;
    return false;
}

void cl_maps_shed(address_range pages)
{
    bool is_open = true;
    lock_take(&cl_maps.lock);
    for (int id = 0; is_open && id < MAPS; id++)
        if (exists(id))
            is_open = each_restriction(id, pages, refuse) &&
                      cl_shadow_set(&cl_maps.maps[id].shadow, pages, OPEN);
    if (is_open)
        cl_summary_shed(pages);
    lock_drop(&cl_maps.lock);
}
