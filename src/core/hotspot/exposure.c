#include "core/hotspot/exposure.h"

enum { REMEMBERED = 4096 };

static exposure ring[REMEMBERED];
static size_t next;
static const exposure *recent[2] = {ring, ring}; /* a copy goes back and forth between two */

static bool is_current_at(const exposure *e, uintptr_t address, size_t slack)
{
    return !e->ended_by.number &&
           address - e->object.start < e->object.end - e->object.start + slack;
}

static exposure *latest(size_t age)
{
    return &ring[(next - 1 - age) % REMEMBERED];
}

static size_t count(void)
{
    return min_size(next, REMEMBERED);
}

const exposure *cl_current_exposure(uintptr_t address, size_t slack)
{
    for (size_t i = 0; i < COUNT_OF(recent); i++)
        if (is_current_at(recent[i], address, 0))
            return recent[i];
    for (size_t age = 0; age < count(); age++) {
        if (is_current_at(latest(age), address, slack)) {
            recent[1] = recent[0];
            return recent[0] = latest(age);
        }
    }
    return NULL;
}

const exposure *cl_past_exposure(uintptr_t address)
{
    for (size_t age = 0; age < count(); age++) {
        const exposure *e = latest(age);
        if (e->ended_by.number && address >= e->object.start && address < e->object.end)
            return e;
    }
    return NULL;
}

static bool read_live_object(uintptr_t start, java_object *object)
{
    address_range filled = cl_filled_around(start);
    return filled.end && cl_read_object(start, object) && object->end <= filled.end;
}

void cl_expose(uintptr_t start)
{
    java_object object;
    if (!read_live_object(start, &object))
        return;
    const exposure *known = cl_current_exposure(start, 0);
    if (known && known->object.start == start && known->object.end == object.end &&
        (next - 1 - (size_t)(known - ring)) % REMEMBERED < REMEMBERED / 2)
        return;
    exposure *e = &ring[next++ % REMEMBERED];
    recent[0] = recent[1] = e;
    *e = (exposure){.object = object};
    text description = text_in(e->description, sizeof e->description);
    cl_describe_object(&object, &description);
}

/* A young object's header may outlast it, in room that was taken for the allocation that caused the
 * collection. An old one that has given way to another of its type and size passes for that. */
static bool has_stayed(const java_object *object)
{
    java_object now;
    return cl_is_in_old_generation(object->start) && read_live_object(object->start, &now) &&
           now.type == object->type && now.end == object->end;
}

void cl_review_exposures(collection ended)
{
    for (exposure *e = ring; ended.number && e < ring + count(); e++)
        if (!e->ended_by.number && !has_stayed(&e->object))
            e->ended_by = ended;
}
