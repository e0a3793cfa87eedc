#include "core/permcheck/requests.h"

#include "core/finding/generated.h"
#include "core/permcheck/check.h"
#include "core/permcheck/maps.h"
#include "core/permcheck/port.h"

static __attribute__((noinline)) long name_function(checked_thread *t, const char *name,
                                                    uintptr_t start, size_t size)
{
    if (!name)
        return PC_BAD_VALUE;
    if (!size || start + size < start)
        return PC_BAD_RANGE;
    generated_code *entry = cl_port_metadata(sizeof *entry, false);
    t->ignore_depth++;
    if (entry)
        cl_generated_add(entry, (address_range){start, start + size}, name);
    else
        cl_report_no_memory();
    t->ignore_depth--;
    return entry ? 0 : PC_NO_MEMORY;
}

static long serve_map(const caller *c, long request, int id, uintptr_t second, uintptr_t third,
                      uintptr_t fourth)
{
    int value;
    switch (request) {
    case PC_INIT_MAP:
        return cl_map_create(id);
    case PC_DESTROY_MAP:
        return cl_map_destroy(id);
    case PC_SWITCH_MAP:
        return cl_map_switch(id, second);
    case PC_IS_MAP_ON:
        return cl_map_is_on(id);
    case PC_SET_RANGE:
        return fourth > UINT8_MAX ? PC_BAD_VALUE
                                  : cl_map_set(c, id, second, third, (unsigned)fourth, 0);
    case PC_GET_BYTE:
        return cl_map_get(id, second);
    case PC_GET_BIT:
        value = third > 7 ? PC_BAD_VALUE : cl_map_get(id, second);
        return value < 0 ? value : value >> third & 1;
    case PC_SET_BIT:
        return third > 7
                   ? PC_BAD_VALUE
                   : cl_map_set(c, id, second, 1, (unsigned)fourth << third, 0xff & ~(1U << third));
    case PC_NAME_STATE:
        return second >= STATES || !third
                   ? PC_BAD_VALUE
                   : cl_map_name_state(id, (unsigned)second, (const char *)third);
    case PC_ALLOW_TRANSITION:
        return second >= STATES || third >= STATES
                   ? PC_BAD_VALUE
                   : cl_map_allow_transition(id, (unsigned)second, (unsigned)third);
    default:
        return PC_BAD_VALUE;
    }
}

/* A signal's handler would wait for ever for the lock that its own thread holds. */
static long serve_locked(const caller *c, long request, long first, uintptr_t second,
                         uintptr_t third, uintptr_t fourth)
{
    if (c->thread->is_in_maps) {
        cl_report_busy();
        return PC_BUSY;
    }
    c->thread->is_in_maps = true;
    long result = request == PC_DECLARE
                      ? cl_map_set(c, PC_DECLARED_MAP, (uintptr_t)first, second, (uint8_t)third, 0)
                  : first < 0 || first >= PC_DECLARED_MAP
                      ? PC_BAD_ID
                      : serve_map(c, request, (int)first, second, third, fourth);
    c->thread->is_in_maps = false;
    return result;
}

long cl_serve_request(const caller *c, long request, long first, long second, long third,
                      long fourth)
{
    if (request >= PC_FIRST_INTERNAL)
        return cl_serve_heap(c->thread, request, (uintptr_t)first, (size_t)second, (size_t)third,
                             (size_t)fourth);
    switch (request) {
    case PC_OPEN_SCOPE:
        scope_open(c->thread, (scope_record *)first, (int)second, (uint64_t)third, fourth);
        return 0;
    case PC_CLOSE_SCOPE:
        scope_close(c->thread, (scope_record *)first);
        return 0;
    case PC_IS_CHECKING:
        return 1;
    case PC_NEW_FUNCTION:
        return name_function(c->thread, (const char *)first, (uintptr_t)second, (size_t)third);
    default:
        return serve_locked(c, request, first, (uintptr_t)second, (uintptr_t)third,
                            (uintptr_t)fourth);
    }
}
