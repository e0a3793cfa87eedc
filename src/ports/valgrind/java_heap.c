/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/java_heap.h"

#include "core/hotspot/exposure.h"
#include "core/permcheck/places.h"

/* An access this far past an object whose address was given may be an overrun of it. Within the
 * length of a header, that is likelier than a stale address. */
enum { LONGEST_OVERRUN = 4096, LONGEST_HEADER = 24 };

address_range cl_java_heap;

typedef struct verdict {
    unsigned state;    /* as for the PC_SHADOW macros; 0 if the access is allowed */
    uintptr_t address; /* of the first bad byte */
    const exposure *gone;
    java_object meant; /* these two have no start if unknown */
    java_object hit;
} verdict;

static bool is_settled(void)
{
    if (cl_java_is_collecting())
        return false;
    cl_review_exposures(cl_end_collection());
    return true;
}

static void add_collection(text *words, collection which)
{
    cl_text_add(words, which.is_full ? "full collection " : "young collection ");
    cl_text_add_digits(words, which.number, 10);
}

static void add_place(text *words, const verdict *v)
{
    if (v->gone) {
        cl_text_add(words, "where an object (");
        cl_text_add(words, v->gone->description);
        cl_text_add(words, ") lay in the Java heap until ");
        add_collection(words, v->gone->ended_by);
    } else if (v->hit.start) {
        cl_text_add(words, "in the header of a Java object (");
        cl_describe_object(&v->hit, words);
        cl_text_add(words, ")");
    } else if (cl_filled_around(v->address).end) {
        cl_text_add(words, "in another Java object");
    } else {
        collection cause = cl_emptied_by(v->address);
        cl_text_add(words, "free space of the Java heap");
        if (cause.number) {
            cl_text_add(words, ", emptied by ");
            add_collection(words, cause);
        }
    }
}

static void add_distance(text *words, const verdict *v)
{
    bool is_after = v->address >= v->meant.end;
    if (!v->meant.start || (!is_after && v->address >= v->meant.start))
        return;
    cl_text_add(words, ", ");
    cl_text_add_count(words, is_after ? v->address - v->meant.end : v->meant.start - v->address,
                      "byte");
    cl_text_add(words, is_after ? " after the end of the " : " before the ");
    cl_describe_object(&v->meant, words);
    cl_text_add(words, " that was meant");
}

static __attribute__((noinline)) void report(const caller *c, memory_access access,
                                             const verdict *v)
{
    finding_kind kind = access.writes ? FINDING_INVALID_WRITE : FINDING_INVALID_READ;
    if (!cl_is_new_place(c, kind, access.address))
        return;
    finding f = {.kind = kind, .bytes = access.size};
    text words = cl_describe_access(&f, access);
    f.access.map = PC_DECLARED_MAP;
    f.access.state = (int)PC_STATE(v->state);
    cl_add_culprit(&words, access.address, v->address);
    add_place(&words, v);
    add_distance(&words, v);
    cl_emit_at(c, &f);
}

static bool is_in_barrier(const caller *c, bool writes)
{
    return c->thread->metadata_rights & (writes ? PC_WRITE : PC_READ);
}

/* A barrier opens the object's header and the next, but nothing further. */
static verdict judge_within(const caller *c, memory_access access, java_object meant)
{
    verdict v = {PC_METADATA_STATE, access.address, NULL, meant, {0}};
    uintptr_t end = access.address + access.size;
    bool is_open = is_in_barrier(c, access.writes);
    if (access.address < meant.start) {
        v.state = cl_filled_around(v.address).end ? PC_METADATA_STATE : PC_FREE_STATE;
        return v;
    }
    if (access.address < meant.data && !is_open) {
        v.hit = meant;
        return v;
    }
    if (end <= meant.end && end > access.address)
        return (verdict){0};

    java_object next;
    v.address = max_size(access.address, meant.end);
    if (!cl_filled_around(v.address).end)
        v.state = PC_FREE_STATE;
    else if (cl_walk_to(meant.end, v.address, &next) && v.address < next.data)
        v.hit = next;
    return is_open && v.hit.start && end <= v.hit.data ? (verdict){0} : v;
}

static verdict judge_address(const caller *c, memory_access access)
{
    java_object object;
    const exposure *known = cl_current_exposure(access.address, 0);
    if (known)
        return judge_within(c, access, known->object);
    address_range filled = cl_filled_around(access.address);
    verdict v = {PC_FREE_STATE, access.address, cl_past_exposure(access.address), {0}, {0}};
    known = cl_current_exposure(access.address,
                                v.gone || !filled.end ? LONGEST_HEADER : LONGEST_OVERRUN);
    if (known) {
        /* Another object's data may have been reached by an address of its own. */
        verdict overrun = judge_within(c, access, known->object);
        if (overrun.hit.start || overrun.state != PC_METADATA_STATE)
            return overrun;
    }
    if (v.gone || !filled.end)
        return v;
    if (cl_find_survivor(access.address, &object))
        return judge_within(c, access, object);
    v.address = filled.end;
    return range_holds(filled, access.address, access.size) ? (verdict){0} : v;
}

bool cl_check_java_heap(const caller *c, uintptr_t address, size_t size, bool writes)
{
    if (!range_holds(cl_java_heap, address, 1) || !size || c->thread->ignore_depth || !is_settled())
        return true;
    memory_access access = {address, size, writes};
    verdict v = judge_address(c, access);
    if (v.state)
        report(c, access, &v);
    return !v.state;
}

/* Returns the address if the access is an allowed one to an object, and otherwise 0. A handle's
 * lowest bit says whether it is weak. */
static uintptr_t check_operand(const caller *c, uintptr_t handle, uintptr_t offset, size_t size,
                               bool writes)
{
    java_object base;
    if (!handle) {
        cl_check_java_heap(c, offset, size, writes);
        return 0;
    }
    if (!size || !is_settled() || !cl_read_object(peek_word(handle & ~(uintptr_t)1), &base))
        return 0;
    memory_access access = {base.start + offset, size, writes};
    verdict v = judge_within(c, access, base);
    if (v.state)
        report(c, access, &v);
    return v.state ? 0 : access.address;
}

void cl_check_unsafe(const caller *c, unsafe_method method, const uintptr_t arguments[5])
{
    if (method.action == UNSAFE_COPIES) {
        check_operand(c, arguments[0], arguments[1], arguments[4], false);
        check_operand(c, arguments[2], arguments[3], arguments[4], true);
        return;
    }
    size_t size = method.action == UNSAFE_FILLS ? arguments[2]
                  : method.size                 ? method.size
                                                : cl_reference_size();
    uintptr_t place =
        check_operand(c, arguments[0], arguments[1], size, method.action != UNSAFE_READS);
    /* Java gets an object's address by reading a reference as a number. */
    bool may_be_reference =
        place && method.action == UNSAFE_READS && method.size >= cl_reference_size();
    uintptr_t target = may_be_reference ? cl_follow_reference(place) : 0;
    if (range_holds(cl_java_heap, target, 1))
        cl_expose(target);
}

void cl_note_elements(uintptr_t elements)
{
    if (range_holds(cl_java_heap, elements, 0) && is_settled())
        cl_expose(cl_array_of(elements));
}
