#include "core/permcheck/violation.h"

#include "core/finding/port.h"
#include "core/permcheck/map_table.h"
#include "core/permcheck/places.h"

guard_owners cl_guard_owners;

void cl_emit_at(const caller *c, finding *f)
{
    raw_stack raw;
    f->count = 1;
    c->thread->ignore_depth++;
    capture_caller(c, DEFAULT_STACK_DEPTH, &raw);
    cl_stack_locate(&raw, &f->stacks[STACK_HERE]);
    cl_port_emit(f);
    c->thread->ignore_depth--;
}

void cl_report_once(const caller *c, finding *f)
{
    if (cl_is_new_place(c, f->kind, f->access.address))
        cl_emit_at(c, f);
}

static void add_range(text *words, const char *verb, uintptr_t address, size_t size)
{
    cl_text_add(words, verb);
    cl_text_add_count(words, size, "byte");
    cl_text_add(words, " at 0x");
    cl_text_add_digits(words, address, 16);
}

text cl_describe_access(finding *f, memory_access access)
{
    text words = text_in(f->detail, sizeof f->detail);
    f->access = (finding_access){access.writes ? ACCESS_WRITE : ACCESS_READ, access.address,
                                 access.size, -1, -1};
    add_range(&words, access.writes ? "write of " : "read of ", access.address, access.size);
    return words;
}

static void add_state(text *words, int map, unsigned state)
{
    const map_rules *rules = cl_maps.maps[map].rules;
    bool is_named = rules && rules->names[state][0];
    cl_text_add(words, is_named ? rules->names[state] : "state ");
    if (!is_named)
        cl_text_add_digits(words, state, 10);
}

void cl_add_culprit(text *words, uintptr_t start, uintptr_t first_bad)
{
    if (first_bad == start) {
        cl_text_add(words, ", which is ");
    } else {
        cl_text_add(words, ", whose byte ");
        cl_text_add_digits(words, first_bad - start, 10);
        cl_text_add(words, " is ");
    }
}

static void add_refusal(finding *f, text *words, const refusal *r)
{
    f->access.map = r->map;
    f->access.state = (int)value_of(r->label);
    cl_label_stack(r->label, &f->stacks[STACK_SET]);
    cl_add_culprit(words, f->access.address, r->address);
}

static void add_map(text *words, int map)
{
    cl_text_add(words, " in map ");
    cl_text_add_digits(words, (unsigned)map, 10);
}

static __attribute__((noinline)) void emit_refusal(const caller *c, finding_kind kind,
                                                   memory_access access, const refusal *r)
{
    static const char permissions[][12] = {"closed", "read-only", "write-only", "open"};
    unsigned value = value_of(r->label);
    finding f = {.kind = kind, .bytes = access.size};
    text words = cl_describe_access(&f, access);
    add_refusal(&f, &words, r);
    if (r->map == PC_DECLARED_MAP) {
        cl_text_add(&words, value >> 2 == PC_FREE_STATE  ? "free memory"
                            : c->thread->metadata_rights ? "metadata, inside a barrier for reading"
                                                         : "metadata, outside any barrier");
    } else {
        bool is_scoped = value >> 2 && cl_scope_for(c->thread, r->map);
        add_state(&words, r->map, value >> 2);
        add_map(&words, r->map);
        cl_text_add(&words, is_scoped ? ", and this scope may not touch that" : ", and ");
        cl_text_add(&words, is_scoped ? "" : permissions[value & OPEN]);
    }
    cl_emit_at(c, &f);
}

void cl_report_refusal(const caller *c, memory_access access, const refusal *r)
{
    finding_kind kind = access.writes ? FINDING_INVALID_WRITE : FINDING_INVALID_READ;
    if (cl_is_new_place(c, kind, access.address))
        emit_refusal(c, kind, access, r);
}

void cl_report_bad_transition(const caller *c, address_range range, unsigned value,
                              const refusal *r)
{
    if (!cl_is_new_place(c, FINDING_BAD_TRANSITION, range.start))
        return;
    finding f = {.kind = FINDING_BAD_TRANSITION,
                 .bytes = range_size(range),
                 .access = {ACCESS_MARK, range.start, range_size(range), -1, -1}};
    text words = text_in(f.detail, sizeof f.detail);
    add_range(&words, "marking of ", range.start, range_size(range));
    add_refusal(&f, &words, r);
    add_state(&words, r->map, value_of(r->label) >> 2);
    add_map(&words, r->map);
    cl_text_add(&words, ", and may not become ");
    add_state(&words, r->map, value >> 2);
    cl_emit_at(c, &f);
}

void cl_report_no_memory(void)
{
    static atomic_bool was_said;
    if (!atomic_exchange(&was_said, true))
        cl_port_emit(&(finding){.type = RECORD_WARNING,
                                .detail =
                                    "Permcheck is out of shadow memory. Checking goes on, but "
                                    "some changes to the maps were not made"});
}

void cl_report_busy(void)
{
    static atomic_bool was_said;
    if (!atomic_exchange(&was_said, true))
        cl_port_emit(&(finding){.type = RECORD_WARNING,
                                .detail = "a signal's handler interrupted a change to Permcheck's "
                                          "maps, so its own calls failed"});
}
