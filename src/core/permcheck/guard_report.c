/* Says what a guard that was touched belongs to. */
#include "core/permcheck/places.h"
#include "core/permcheck/summary.h"
#include "core/permcheck/violation.h"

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
    /* A guard goes with the global below it, unless the next is much nearer. */
    uintptr_t end = g ? g->start + g->size_with_guard : 0;
    const global *next = g && 2 * (end - first_bad) <= first_bad - g->start - g->size
                             ? cl_guard_owners.find_global(end)
                             : NULL;
    g = next ? next : g;
    f->kind = next ? FINDING_UNDERFLOW : FINDING_OVERFLOW;
    f->bytes = g ? g->size : 0;
    if (g)
        add_offset(words, (intptr_t)(f->access.address - g->start));
    cl_text_add(words, next ? ", before the global " : ", past the end of the global ");
    cl_text_add(words, g ? g->name : "before it");
}

static void name_variable(text *words, const stack_variable *v)
{
    char name[96];
    size_t length = min_size(v->name_length, sizeof name - 1);
    for (size_t i = 0; i < length; i++)
        name[i] = v->name[i];
    name[length] = '\0';
    bool is_named = length && name[0] != '<';
    cl_text_add(words, is_named                   ? "the variable "
                       : !v->size && !v->function ? "a variable"
                       : v->name                  ? "a temporary"
                                                  : "an alloca or variable-length array");
    cl_text_add(words, is_named ? name : "");
    if (v->function) {
        cl_text_add(words, " of ");
        cl_text_add_count(words, v->size, "byte");
    }
    cl_text_add(words, " on the stack");
    if (v->line) {
        cl_text_add(words, ", declared on line ");
        cl_text_add_digits(words, v->line, 10);
    }
}

static void describe_stack(finding *f, text *words, uintptr_t first_bad, unsigned guard)
{
    stack_variable v = {0};
    if (cl_guard_owners.explain_variable)
        cl_guard_owners.explain_variable(first_bad, f->access.kind == ACCESS_WRITE, &v);
    bool is_before = v.function ? first_bad < v.start
                                : guard == SUMMARY_FRAME_START || guard == SUMMARY_BEFORE_ALLOCA;
    f->kind = v.has_returned                  ? FINDING_USE_AFTER_RETURN
              : guard == SUMMARY_OUT_OF_SCOPE ? FINDING_USE_AFTER_SCOPE
              : is_before                     ? FINDING_UNDERFLOW
                                              : FINDING_OVERFLOW;
    f->bytes = v.size;
    if (v.function) {
        add_offset(words, (intptr_t)(f->access.address - v.start));
        cl_stack_locate(&(raw_stack){.depth = 1, .pcs = {v.function}}, &f->stacks[STACK_ALLOCATED]);
    }
    cl_text_add(words, f->kind == FINDING_UNDERFLOW  ? ", before "
                       : f->kind == FINDING_OVERFLOW ? ", past the end of "
                       : v.function                  ? " in "
                                                     : ", in ");
    name_variable(words, &v);
    cl_text_add(words, f->kind == FINDING_USE_AFTER_RETURN  ? ", after its function returned"
                       : f->kind == FINDING_USE_AFTER_SCOPE ? ", outside its scope"
                                                            : "");
}

static bool has_block(unsigned guard)
{
    return guard >= SUMMARY_HEAP_GUARD && guard != SUMMARY_RETIRED && cl_guard_owners.explain_block;
}

static __attribute__((noinline)) void emit_guard(const caller *c, memory_access access,
                                                 uintptr_t first_bad, unsigned guard)
{
    finding f = {.kind = guard >= SUMMARY_FREED ? FINDING_USE_AFTER_FREE : FINDING_OVERFLOW};
    text words = cl_describe_access(&f, access);
    uintptr_t block =
        has_block(guard) ? cl_guard_owners.explain_block(first_bad, access.writes, &f) : 0;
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
        describe_stack(&f, &words, first_bad, guard);
    cl_emit_at(c, &f);
}

bool cl_report_guard(const caller *c, memory_access access, uintptr_t first_bad)
{
    const uint8_t *at = summary_at(first_bad);
    unsigned guard = *at >= SUMMARY_FIRST_GUARD ? at[0] : at[1];
    bool is_on_stack = guard < SUMMARY_GLOBAL_GUARD && cl_guard_owners.explain_variable;
    if (is_on_stack && cl_guard_owners.is_stale(first_bad, (uintptr_t)c->from))
        return false;
    finding_kind kind = guard >= SUMMARY_FREED ? FINDING_USE_AFTER_FREE : FINDING_OVERFLOW;
    if (cl_is_new_place(c, kind, first_bad))
        emit_guard(c, access, first_bad, guard);
    else if (access.writes && has_block(guard))
        cl_guard_owners.explain_block(first_bad, true, NULL);
    else if (access.writes && is_on_stack)
        cl_guard_owners.explain_variable(first_bad, true, NULL);
    return true;
}
