#include "core/permcheck/violation.h"

#include "core/finding/port.h"
#include "core/permcheck/map_table.h"
#include "core/permcheck/summary.h"

enum { PLACE_BITS = 13, PROBES = 64 };

guard_owners cl_guard_owners;

/* When the table is crowded a place is reported again, and the report merges the two. */
static bool is_new_place(const caller *c, finding_kind kind)
{
    static _Atomic uint64_t places[1 << PLACE_BITS];
    uint64_t key = scramble(scramble(caller_pc(c) + kind * GIB * GIB) + cl_code_generation) | 1;
    for (size_t i = 0; i < PROBES; i++) {
        uint64_t seen = 0;
        if (atomic_compare_exchange_strong(
                &places[((key >> (64 - PLACE_BITS)) + i) % COUNT_OF(places)], &seen, key))
            return true;
        if (seen == key)
            return false;
    }
    return true;
}

static void emit(const caller *c, finding *f)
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
    if (is_new_place(c, f->kind))
        emit(c, f);
}

static void add_range(text *words, const char *verb, uintptr_t address, size_t size)
{
    cl_text_add(words, verb);
    cl_text_add_count(words, size, "byte");
    cl_text_add(words, " at 0x");
    cl_text_add_digits(words, address, 16);
}

static text begin(finding *f, memory_access access)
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

static void add_refusal(finding *f, text *words, const refusal *r)
{
    f->access.map = r->map;
    f->access.state = (int)value_of(r->label);
    cl_label_stack(r->label, &f->stacks[STACK_SET]);
    if (r->address == f->access.address) {
        cl_text_add(words, ", which is ");
    } else {
        cl_text_add(words, ", whose byte ");
        cl_text_add_digits(words, r->address - f->access.address, 10);
        cl_text_add(words, " is ");
    }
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
    text words = begin(&f, access);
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
    emit(c, &f);
}

void cl_report_refusal(const caller *c, memory_access access, const refusal *r)
{
    finding_kind kind = access.writes ? FINDING_INVALID_WRITE : FINDING_INVALID_READ;
    if (is_new_place(c, kind))
        emit_refusal(c, kind, access, r);
}

void cl_report_bad_transition(const caller *c, address_range range, unsigned value,
                              const refusal *r)
{
    if (!is_new_place(c, FINDING_BAD_TRANSITION))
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
    emit(c, &f);
}

static void add_offset(text *words, intptr_t offset)
{
    cl_text_add(words, offset < 0 ? ", offset -" : ", offset ");
    cl_text_add_digits(words, (uint64_t)(offset < 0 ? -offset : offset), 10);
}

static void describe_block(finding *f, text *words, uintptr_t start)
{
    add_offset(words, (intptr_t)(f->access.address - start));
    cl_text_add(words, f->kind == FINDING_USE_AFTER_FREE ? " in a freed block of "
                       : f->kind == FINDING_UNDERFLOW    ? ", before a block of "
                                                         : ", past the end of a block of ");
    cl_text_add_count(words, f->bytes, "byte");
}

/* Its storage need not be a block. */
static void describe_container(finding *f, text *words, uintptr_t block)
{
    if (block) {
        add_offset(words, (intptr_t)(f->access.address - block));
        cl_text_add(words, " in a block of ");
        cl_text_add_count(words, f->bytes, "byte");
    } else {
        f->kind = FINDING_OVERFLOW;
        f->bytes = f->stacks[STACK_ALLOCATED].depth = f->stacks[STACK_FREED].depth = 0;
    }
    cl_text_add(words, ", where the container has no element");
}

static void describe_global(finding *f, text *words, uintptr_t first_bad)
{
    const global *g = cl_guard_owners.find_global ? cl_guard_owners.find_global(first_bad) : NULL;
    f->bytes = g ? g->size : 0;
    if (g)
        add_offset(words, (intptr_t)(f->access.address - g->start));
    cl_text_add(words, ", past the end of the global ");
    cl_text_add(words, g ? g->name : "before it");
}

/* A guard between two variables goes with the nearer. */
static void describe_stack(finding *f, text *words, uintptr_t first_bad)
{
    enum { FIRST_IN_FRAME = 0xf1, BETWEEN = 0xf2 };
    const uint8_t *at = summary_at(first_bad);
    bool is_before =
        *at == FIRST_IN_FRAME || (*at == BETWEEN && at[-1] == BETWEEN && at[1] != BETWEEN);
    f->kind = is_before ? FINDING_UNDERFLOW : FINDING_OVERFLOW;
    cl_text_add(words, is_before ? ", before a variable on the stack"
                                 : ", past the end of a variable on the stack");
}

void cl_report_guard(const caller *c, memory_access access, uintptr_t first_bad)
{
    const uint8_t *at = summary_at(first_bad);
    unsigned guard = *at >= SUMMARY_FIRST_GUARD ? at[0] : at[1];
    bool is_on_heap =
        guard >= SUMMARY_HEAP_GUARD && guard != SUMMARY_RETIRED && cl_guard_owners.explain_block;
    finding_kind kind = guard >= SUMMARY_FREED ? FINDING_USE_AFTER_FREE : FINDING_OVERFLOW;
    bool is_new = is_new_place(c, kind);
    if (!is_new) {
        if (is_on_heap && access.writes)
            cl_guard_owners.explain_block(first_bad, true, NULL);
        return;
    }
    finding f = {.kind = kind};
    text words = begin(&f, access);
    uintptr_t block = is_on_heap ? cl_guard_owners.explain_block(first_bad, access.writes, &f) : 0;
    if (guard == SUMMARY_CONTAINER || (f.kind == FINDING_OVERFLOW && first_bad - block < f.bytes))
        describe_container(&f, &words, first_bad - block < f.bytes ? block : 0);
    else if (block)
        describe_block(&f, &words, block);
    else if (guard == SUMMARY_GLOBAL_GUARD)
        describe_global(&f, &words, first_bad);
    else if (guard == SUMMARY_RETIRED)
        cl_text_add(&words, ", in a block that was freed too long ago to say where");
    else if (guard >= SUMMARY_HEAP_GUARD)
        cl_text_add(&words, ", in the heap but in no block");
    else
        describe_stack(&f, &words, first_bad);
    emit(c, &f);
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
