#include "report/memcheck_error.h"

#include "report/symbols.h"

#include <stdio.h>

/* Our wrappers, and Memcheck's own string routines. */
static bool is_preloaded(const mapped_file *file)
{
    return file && (strstr(basename(file->path), "vgpreload_") ||
                    strstr(basename(file->path), "libcloister-init"));
}

/* A wrapper is in no enclave, whoever has called it. */
static bool begins_in_enclave(const code_map *files, const address_list *stack)
{
    for (size_t i = 0; i < stack->depth; i++) {
        const mapped_file *file = cl_file_at(files, stack->addresses[i]);
        if (!is_preloaded(file))
            return file && file->is_enclave;
    }
    return false;
}

/* Without unwind tables Valgrind guesses, and goes on with words that are no addresses of code. */
static void locate(const error_context *c, const code_map *files, const address_list *addresses,
                   call_stack *stack)
{
    bool was_inside = false;
    for (size_t i = 0; i < addresses->depth; i++) {
        const mapped_file *file = cl_file_at(files, addresses->addresses[i]);
        if (is_preloaded(file))
            continue;
        if ((i && !file) || (was_inside && !file->is_enclave))
            break;
        was_inside |= file && file->is_enclave;
        stack->frames[stack->depth++] = cl_frame_at(files, c->resolver, addresses->addresses[i]);
    }
}

static bool begins_with(const char *words, const char *start)
{
    return words && !strncmp(words, start, strlen(start));
}

static source_place place_at(const error_context *c, const call_stack *stack, size_t index)
{
    frame f = stack->frames[index];
    symbols *module = index < stack->depth ? cl_resolver_symbols(c->resolver, f) : NULL;
    source_place places[MAX_INLINE_DEPTH] = {{0}};
    if (module)
        cl_symbols_resolve(module, frame_offset(f), places);
    return places[0];
}

/* Some of Cloister's own code reads whole stacks and pages, whatever they hold. The search for
 * leaks silences Memcheck, but not in an enclave from an earlier release, whose folders also
 * differ. */
static bool is_our_own_reading(const error_context *c, const call_stack *stack)
{
    enum { DEEPEST_SEARCH = 8 };
    for (size_t i = 0; i < min_size(stack->depth, DEEPEST_SEARCH); i++)
        if (begins_with(place_at(c, stack, i).function, "cl_mark_reachable"))
            return true;
    const char *file = place_at(c, stack, 0).file;
    return begins_with(file, OWN_SOURCES) &&
           (strstr(file, "/finding/") || strstr(file, "/kernel/") ||
            strstr(file, "/simulator/host/"));
}

/* Open Enclave itself sends a count that the host is to fill in at every ocall, and the gaps
 * between the parts of a deep copy, which a generated stub has allocated. */
static bool is_stubs_own(const json_t *entry)
{
    const json_t *origin = json_object_get(entry, "origin");
    const char *function = field_text(json_array_get(origin, 0), "function");
    return begins_with(function, "oe_call_host_function") ||
           (begins_with(function, "ecall_") &&
            field_is(json_array_get(origin, 1), "function", "oe_handle_call_enclave_function"));
}

static bool cut_to_variable(const error_context *c, const code_map *files, memcheck_error *e)
{
    frame holder = cl_frame_at(files, c->resolver, e->holder.pc);
    symbols *module = cl_resolver_symbols(c->resolver, holder);
    Dwarf_Die function;
    e->holder.pc = frame_offset(holder);
    return module && cl_symbols_function(module, e->holder.pc, &function) &&
           cl_cut_departure(&e->bytes, cl_object_size_at(&function, &e->holder));
}

void cl_report_memcheck_error(const error_context *c, const code_map *files, memcheck_error *e)
{
    bool is_inside = begins_in_enclave(files, &e->stack);
    bool is_from_inside = begins_in_enclave(files, &e->origin);
    bool may_be_hosts = e->has_bytes && cl_was_found_in_host(&e->bytes);
    if ((may_be_hosts || (c->only_enclaves && !is_inside)) && !is_from_inside)
        return;
    if (e->holder.pc && !cut_to_variable(c, files, e))
        return;

    finding f = {.kind = e->kind, .count = 1};
    snprintf(f.detail, sizeof f.detail, "%s", e->detail);
    locate(c, files, &e->stack, &f.stacks[STACK_HERE]);
    locate(c, files, &e->origin, &f.stacks[STACK_ALLOCATED]);
    if (!e->has_bytes && is_our_own_reading(c, &f.stacks[STACK_HERE]))
        return;
    bool is_hosts_use = !e->has_bytes && is_from_inside && !is_inside;
    if (is_hosts_use) {
        f.kind = FINDING_UNINITIALISED_OUTPUT;
        snprintf(f.detail, sizeof f.detail, "never written by the enclave, and used by its host");
    }
    json_t *entry = cl_resolver_describe(c->resolver, &f);
    if (e->origin.depth)
        json_object_set_new(entry, "storage", json_string(e->is_from_stack ? "stack" : "heap"));
    if (e->has_bytes &&
        (is_stubs_own(entry) || !cl_describe_departure(c->resolver, &f, e->bytes, entry))) {
        json_decref(entry);
        return;
    }
    if (e->has_bytes)
        json_array_append(c->origins_seen_leaving, json_object_get(entry, "origin"));
    if (!is_hosts_use || json_array_append(c->hosts_uses, entry))
        cl_report_add(c->report, RECORD_FINDING, entry);
    else
        json_decref(entry);
}

void cl_report_hosts_uses(const error_context *c)
{
    json_t *entry;
    size_t i;
    json_array_foreach (c->hosts_uses, i, entry) {
        const json_t *origin = json_object_get(entry, "origin");
        bool is_known = false;
        for (size_t n = 0; !is_known && n < json_array_size(c->origins_seen_leaving); n++)
            is_known = json_equal(json_array_get(c->origins_seen_leaving, n), origin);
        if (!is_known)
            cl_report_add(c->report, RECORD_FINDING, json_incref(entry));
    }
}
