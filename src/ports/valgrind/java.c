/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/java.h"

#include "core/hotspot/exposure.h"
#include "ports/valgrind/java_stacks.h"
#include "ports/valgrind/log.h"
#include "ports/valgrind/memory.h"

#include <pub_tool_hashtable.h>

typedef struct bound_method {
    struct bound_method *next;
    UWord function;
    unsafe_method method;
} bound_method;

static VgHashTable *bound_methods; /* NULL until there is a layout */

/* A jmethodID points at a pointer to the Method. */
static void note_binding(uintptr_t id, uintptr_t function)
{
    unsafe_method method = cl_unsafe_method(cl_method_names(peek_word(id)));
    if (method.action < UNSAFE_READS || VG_(HT_lookup)(bound_methods, function))
        return;
    bound_method *entry = VG_(malloc)("permcheck.unsafe", sizeof *entry);
    *entry = (bound_method){NULL, function, method};
    VG_(HT_add_node)(bound_methods, entry);
}

void cl_serve_java(const long *words)
{
    uintptr_t first = (uintptr_t)words[1];
    cl_forget_readable();
    if (words[0] == JAVA_WARNING) {
        cl_warn((const char *)first);
    } else if (words[0] == JAVA_LAYOUT) {
        cl_hotspot = *(const hotspot_layout *)first;
        cl_stack_extender = cl_extend_through_java;
        bound_methods = VG_(HT_construct)("permcheck.unsafe");
    }
    switch (bound_methods ? words[0] : 0) {
    case JAVA_READY:
        cl_java_heap = cl_java_heap_range();
        cl_translate_again();
        break;
    case JAVA_BOUND:
        note_binding(first, (uintptr_t)words[2]);
        break;
    case JAVA_COLLECTING:
        cl_review_exposures(cl_end_collection());
        cl_begin_collection();
        break;
    case JAVA_COLLECTED:
        cl_review_exposures(cl_end_collection());
        break;
    case JAVA_EXPOSED:
        cl_note_elements(first);
        break;
    case JAVA_STACK:
        cl_extend_for_guest(*(const unwind_state *)words[2], (size_t)words[3], (raw_stack *)first,
                            (uint64_t)words[4]);
        break;
    default:
        break;
    }
}

bool cl_is_foreign_to_java(uintptr_t pc)
{
    return cl_java_heap.end && !cl_is_virtual_machine(pc);
}

/* Its SafeFetch functions are a load through rdi and a return. */
bool cl_is_java_probe(uintptr_t pc)
{
    enum { WIDE = 0x48, LOAD_AND_RETURN = 0xc3078b };
    return bound_methods && (peek_32(pc + (peek_8(pc) == WIDE)) & 0xffffff) == LOAD_AND_RETURN &&
           cl_is_virtual_machine(pc);
}

const unsafe_method *cl_unsafe_at(uintptr_t pc)
{
    const bound_method *entry = cl_java_heap.end ? VG_(HT_lookup)(bound_methods, pc) : NULL;
    return entry ? &entry->method : NULL;
}
