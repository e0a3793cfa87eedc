#include "simulator/host/state/regions.h"

#include <inttypes.h>

typedef struct area {
    address_range range;
    const char *kind;
    char name[80];
} area;

typedef VECTOR(area) area_list;

static void add_area(area_list *areas, address_range range, const char *kind, const char *name)
{
    area a = {range, kind, ""};
    snprintf(a.name, sizeof a.name, "%s", name);
    (void)VECTOR_PUSH(areas, a);
}

/* Of two that overlap, the earlier counts. */
static area_list name_areas(const cloister_enclave_t *e)
{
    area_list areas = {0};
    for (size_t i = 0; i < e->modules.all.count; i++) {
        const host_module *m = e->modules.all.items[i];
        uintptr_t base = m->object.image.base;
        add_area(&areas, (address_range){base, base + m->file.size}, "module", basename(m->path));
    }
    add_area(&areas, e->map.heap, "heap", "heap");
    add_area(&areas, e->map.metadata, "runtime", "Cloister's metadata");
    for (size_t i = 0; i < e->slot_count; i++) {
        char name[40];
        snprintf(name, sizeof name, "stack of thread %zu", i);
        if (e->slots[i].was_used)
            add_area(&areas, e->slots[i].stack, "stack", name);
    }
    add_area(&areas, (address_range){e->map.dynamic_start, e->map.base + e->map.size}, "dynamic",
             "dynamic pages");
    return areas;
}

/* Moves `range->end` down to where the answer changes. */
static const area *area_at(const area_list *areas, address_range *range)
{
    for (const area *a = areas->items; a < areas->items + areas->count; a++) {
        if (range_holds(a->range, range->start, 1)) {
            range->end = min_size(range->end, a->range.end);
            return a;
        }
        if (a->range.start > range->start)
            range->end = min_size(range->end, a->range.start);
    }
    return NULL;
}

/* What has no name is guards, and the threads' other pages. All that between two named areas makes
 * one region. */
static void add_region(json_t *regions, const area *a, address_range range, const char *permissions)
{
    bool is_committed = strcmp(permissions, "---") != 0;
    json_t *region = json_array_get(regions, json_array_size(regions) - 1);
    /* The kernel also parts mappings where core files begin or cease to have them. */
    bool continues = a ? range.start != a->range.start && field_is(region, "name", a->name) &&
                             field_is(region, "permissions", permissions)
                       : field_is(region, "kind", "other");
    if (!continues) {
        region = json_pack("{ss so}", "kind", a ? a->kind : "other", "name",
                           cl_json_text(a ? a->name : "guards and idle threads"));
        set_number(region, "start", range.start);
        if (a)
            json_object_set_new(region, "permissions", json_string(permissions));
        json_array_append_new(regions, region);
    }
    set_number(region, "size", range.end - field_number(region, "start"));
    set_number(region, "committed",
               field_number(region, "committed") + (is_committed ? range_size(range) : 0));
}

json_t *cl_describe_regions(const cloister_enclave_t *e)
{
    const address_range enclave = {e->map.base, e->map.base + e->map.size};
    area_list areas = name_areas(e);
    json_t *regions = json_array();
    FILE *maps = fopen("/proc/self/maps", "re");
    char *line = NULL;
    for (size_t capacity = 0; maps && getline(&line, &capacity, maps) > 0;) {
        char *rest;
        address_range mapping = {strtoul(line, &rest, 16), 0};
        mapping.end = strtoul(rest + 1, &rest, 16);
        if (!ranges_overlap(mapping, enclave))
            continue;
        rest[4] = '\0';
        mapping = range_within(mapping, enclave);
        for (address_range part = mapping; part.start < mapping.end;
             part = (address_range){part.end, mapping.end}) {
            const area *a = area_at(&areas, &part);
            add_region(regions, a, part, rest + 1);
        }
    }
    if (maps)
        fclose(maps);
    free(line);
    free(areas.items);
    return regions;
}
