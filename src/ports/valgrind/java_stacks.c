/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/java_stacks.h"

#include "core/finding/generated.h"
#include "core/hotspot/frames.h"
#include "core/hotspot/unsafe.h"
#include "ports/valgrind/code.h"
#include "ports/valgrind/log.h"

#include <pub_tool_hashtable.h>

/* A method and a line, known by their text, since a Method's address may come to mean another. */
typedef struct named_place {
    struct named_place *next;
    UWord hash;
    uint64_t number;
    uint64_t guest_source; /* the last that it was announced for */
} named_place;

static VgHashTable *named_places;

bool cl_is_virtual_machine(uintptr_t pc)
{
    return cl_is_java_code(pc) || cl_is_in_image(cl_hotspot.heap, pc);
}

static void describe(java_place place, method_names names, finding *f)
{
    symbol folder = names.owner;
    text words = text_in(f->detail, sizeof f->detail);
    f->bytes = cl_method_line(place.method, place.index);
    add_symbol(&words, names.owner, '.');
    cl_text_add(&words, ".");
    add_symbol(&words, names.name, '/');
    if (!f->bytes || !names.file.length)
        return;
    while (folder.length && folder.bytes[folder.length - 1] != '/')
        folder.length--;
    cl_text_add(&words, ";");
    add_symbol(&words, folder, '/');
    add_symbol(&words, names.file, '/');
}

static uintptr_t pc_for(java_place place, method_names names, uint64_t guest_source)
{
    static finding f = {.type = RECORD_METHOD};
    describe(place, names, &f);
    UWord hash = hash_text(scramble(f.bytes + 1), f.detail);
    if (!named_places)
        named_places = VG_(HT_construct)("permcheck.places");
    named_place *known = VG_(HT_lookup)(named_places, hash);
    if (!known) {
        known = VG_(malloc)("permcheck.place", sizeof *known);
        *known = (named_place){NULL, hash, f.count = cl_generated_number(), 0};
        VG_(HT_add_node)(named_places, known);
        cl_port_emit(&f);
    }
    f.count = known->number;
    if (guest_source && known->guest_source != guest_source)
        cl_emit_as(known->guest_source = guest_source, &f);
    return NAMED_PC | known->number;
}

static bool is_our_class(symbol owner)
{
    return symbol_is(owner, "cloister/Permcheck") || symbol_take(&owner, "cloister/Permcheck$") ||
           symbol_is(owner, "cloister/weaver/Hooks");
}

/* These are to Java what malloc and <cloister/permcheck.h> are to C, so a stack begins above them.
 */
static bool is_plumbing(method_names names)
{
    return symbol_is(names.owner, "jdk/internal/misc/Unsafe") ||
           symbol_is(names.owner, "sun/misc/Unsafe") || is_our_class(names.owner);
}

/* Unsafe's other methods, such as the one that defines a class, do the virtual machine's own work.
 */
static bool begins_plumbing(method_names names)
{
    return cl_unsafe_method(names).action || is_our_class(names.owner);
}

static void walk(unwind_state state, size_t limit, raw_stack *stack, uint64_t guest_source)
{
    java_place places[MAX_STACK_DEPTH];
    bool is_first = true;
    bool skips = false;
    stack->words_are_complete = false;
    while (stack->depth < limit && state.pc) {
        if (!cl_is_java_code(state.pc)) {
            if (!cl_stack_step(&state, stack))
                break;
            continue;
        }
        size_t count = cl_java_step(&state, places, COUNT_OF(places));
        for (size_t i = 0; i < count && stack->depth < limit; i++, is_first = false) {
            method_names names = cl_method_names(places[i].method);
            skips = is_first ? begins_plumbing(names) : skips && is_plumbing(names);
            if (skips)
                stack->depth = 0;
            else if (names.name.length && !cl_method_is_hidden(places[i].method))
                stack->pcs[stack->depth++] = pc_for(places[i], names, guest_source);
        }
    }
}

static bool is_in_plumbing(unwind_state from)
{
    java_place place;
    return cl_java_step(&from, &place, 1) && begins_plumbing(cl_method_names(place.method));
}

void cl_extend_through_java(unwind_state from, size_t limit, raw_stack *stack)
{
    if (cl_is_java_code(from.pc))
        walk(from, limit, stack, 0);
}

void cl_extend_for_guest(unwind_state from, size_t limit, raw_stack *stack, uint64_t source)
{
    size_t own = 0;
    while (own < stack->depth && cl_is_virtual_machine(stack->pcs[own]))
        own++;
    if (cl_is_java_code(from.pc) && (own < stack->depth || is_in_plumbing(from)))
        walk(from, limit, stack, source);
}
