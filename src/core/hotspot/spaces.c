#include "core/hotspot/spaces.h"

enum { SPACES = 4, MOST_GAPS = 256 };

/* A stretch that a collection emptied. Later ones hide earlier ones. */
typedef struct gap {
    address_range range;
    collection cause;
} gap;

static struct {
    bool is_collecting;
    uint32_t collections;
    uint32_t full_collections;
    address_range before[SPACES]; /* the latest collection */
    address_range survivors[SPACES];
    gap gaps[MOST_GAPS]; /* oldest first */
    size_t gap_count;
    uintptr_t last_found; /* a survivor */
} state;

static uintptr_t heap_field(size_t offset)
{
    return peek_word(cl_hotspot.heap) + offset;
}

static address_range filled_part(size_t index)
{
    const size_t fields[SPACES] = {cl_hotspot.old_space, cl_hotspot.eden, cl_hotspot.from_space,
                                   cl_hotspot.to_space};
    uintptr_t generation = peek_word(heap_field(index ? cl_hotspot.young : cl_hotspot.old));
    uintptr_t space = peek_word(generation + fields[index]);
    return (address_range){peek_word(space + cl_hotspot.space_bottom),
                           peek_word(space + cl_hotspot.space_top)};
}

address_range cl_java_heap_range(void)
{
    uintptr_t region = heap_field(cl_hotspot.heap_region);
    uintptr_t start = peek_word(region + cl_hotspot.region_start);
    return (address_range){start,
                           start + peek_word(region + cl_hotspot.region_words) * sizeof start};
}

bool cl_java_is_collecting(void)
{
    return state.is_collecting || peek_8(heap_field(cl_hotspot.heap_is_collecting));
}

address_range cl_filled_around(uintptr_t address)
{
    for (size_t i = 0; i < SPACES; i++) {
        address_range filled = filled_part(i);
        if (range_holds(filled, address, 1))
            return filled;
    }
    return (address_range){0};
}

bool cl_is_in_old_generation(uintptr_t address)
{
    return range_holds(filled_part(0), address, 1);
}

void cl_begin_collection(void)
{
    state.is_collecting = true;
    for (size_t i = 0; i < SPACES; i++)
        state.before[i] = filled_part(i);
}

static void add_gap(gap fresh)
{
    size_t kept = 0;
    for (size_t i = state.gap_count == MOST_GAPS; i < state.gap_count; i++)
        if (!range_holds(fresh.range, state.gaps[i].range.start, range_size(state.gaps[i].range)))
            state.gaps[kept++] = state.gaps[i];
    state.gaps[kept] = fresh;
    state.gap_count = kept + 1;
}

/* The virtual machine announces some collections that it then puts off, and makes a few, as for a
 * heap dump, that it does not announce. */
collection cl_end_collection(void)
{
    bool was_announced = state.is_collecting;
    uint32_t number = peek_32(heap_field(cl_hotspot.heap_collections));
    state.is_collecting = false;
    if (number == state.collections)
        return (collection){0};
    uint32_t full = peek_32(peek_word(heap_field(cl_hotspot.old)) + cl_hotspot.generation_record +
                            cl_hotspot.record_collections);
    collection ended = {number, full != state.full_collections};
    state.collections = number;
    state.full_collections = full;
    state.last_found = 0;
    for (size_t i = 0; i < SPACES; i++) {
        address_range emptied = state.before[i];
        emptied.start = max_size(emptied.start, cl_filled_around(emptied.start).end);
        if (was_announced && emptied.start < emptied.end)
            add_gap((gap){emptied, ended});
        state.survivors[i] = was_announced ? filled_part(i) : (address_range){0};
    }
    return ended;
}

collection cl_emptied_by(uintptr_t address)
{
    for (size_t i = state.gap_count; i--;)
        if (range_holds(state.gaps[i].range, address, 1))
            return state.gaps[i].cause;
    return (collection){0};
}

bool cl_find_survivor(uintptr_t address, java_object *object)
{
    for (const address_range *r = state.survivors; r < state.survivors + SPACES; r++) {
        if (!range_holds(*r, address, 1))
            continue;
        bool may_resume = state.last_found >= r->start && state.last_found <= address;
        bool is_found = cl_walk_to(may_resume ? state.last_found : r->start, address, object);
        state.last_found = is_found ? object->start : 0;
        return is_found;
    }
    return false;
}
