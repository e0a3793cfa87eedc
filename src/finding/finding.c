#include "finding/finding.h"

/* Arrays rather than pointers, which would need relocating. */
const char *cl_finding_kind_name(finding_kind kind)
{
    static const char names[FINDING_KINDS][16] = {
        "leak",           "double-free",    "invalid-free", "overflow",
        "underflow",      "use-after-free", "invalid-read", "invalid-write",
        "bad-transition", "stack-overflow", "crash"};
    return names[kind];
}

const char *cl_stack_role_name(stack_role role)
{
    static const char names[STACK_ROLES][10] = {"stack", "allocated", "freed"};
    return names[role];
}

static void add_key(text *line, const char *key)
{
    cl_text_add(line, " ");
    cl_text_add(line, key);
    cl_text_add(line, "=");
}

static void add_stack(text *line, const call_stack *stack)
{
    for (size_t i = 0; i < stack->depth; i++) {
        cl_text_add(line, i ? "," : "");
        if (frame_module(stack->frames[i])) {
            cl_text_add_digits(line, frame_module(stack->frames[i]), 16);
            cl_text_add(line, ":");
        }
        cl_text_add_digits(line, frame_offset(stack->frames[i]), 16);
    }
}

void cl_finding_encode(const finding *f, text *line)
{
    cl_text_add(line, FINDING_MARK " finding");
    add_key(line, "kind");
    cl_text_add(line, cl_finding_kind_name(f->kind));
    add_key(line, "count");
    cl_text_add_digits(line, f->count, 10);
    add_key(line, "bytes");
    cl_text_add_digits(line, f->bytes, 10);
    if (f->detail[0]) {
        add_key(line, "detail");
        cl_text_add_escaped(line, f->detail);
    }
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        if (f->stacks[role].depth) {
            add_key(line, cl_stack_role_name(role));
            add_stack(line, &f->stacks[role]);
        }
    }
    cl_text_add(line, " end");
}
