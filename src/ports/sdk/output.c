/* Prints each record twice through the SDK: for people, and as the line that `cloister report`
 * reads. */
#include "core/debugmalloc/failure.h"
#include "core/debugmalloc/port.h"
#include "core/finding/port.h"
#include "ports/sdk/port.h"

#include <cloister/debugmalloc.h>
#include <stdatomic.h>

void cl_port_describe(const call_stack *stack, text *out)
{
    uintptr_t base = enclave_image().base;
    void *addresses[MAX_STACK_DEPTH];
    for (size_t i = 0; i < stack->depth; i++)
        addresses[i] = (void *)(base + frame_offset(stack->frames[i]));
    char **names = stack->depth ? cl_sdk_name_addresses(addresses, stack->depth) : NULL;
    for (size_t i = 0; i < stack->depth; i++) {
        cl_text_add(out, "    ");
        cl_text_add(out, names && names[i] ? names[i] : "?");
        cl_text_add(out, " (+0x");
        cl_text_add_digits(out, frame_offset(stack->frames[i]), 16);
        cl_text_add(out, ")\n");
    }
    if (names)
        cl_sdk_free_names(names);
}

static void add_amount(text *out, uint64_t bytes, uint64_t blocks)
{
    cl_text_add_count(out, bytes, "byte");
    cl_text_add(out, " in ");
    cl_text_add_count(out, blocks, "block");
}

static void add_headline(text *out, const finding *f)
{
    bool is_finding = f->type == RECORD_FINDING;
    cl_text_add(out, "cloister: ");
    cl_text_add(out, is_finding ? cl_finding_kind_name(f->kind) : cl_record_type_name(f->type));
    cl_text_add(out, ": ");
    if ((is_finding && f->kind != FINDING_LEAK) || f->type >= RECORD_CODE) {
        cl_text_add(out, f->detail);
    } else if (f->type == RECORD_OUT_OF_MEMORY) {
        cl_text_add(out, "a request for ");
        cl_text_add_count(out, f->bytes, "byte");
        cl_text_add(out, " failed, with ");
        add_amount(out, f->live_bytes, f->count);
        cl_text_add(out, " live in a heap of ");
        cl_text_add_count(out, f->heap_size, "byte");
    } else {
        add_amount(out, f->bytes, f->type == RECORD_SITE ? 1 : f->count);
        cl_text_add(out, !f->reach ? "" : f->reach == REACH_LOST ? ", lost" : ", still reachable");
        cl_text_add(out, ", allocated here");
    }
    cl_text_add(out, "\n");
}

static void print_line(text *out)
{
    if (out->length >= out->capacity)
        out->buffer[(out->length = out->capacity - 1) - 1] = '\n';
    if (out->length)
        cl_sdk_write(out->buffer, out->length);
}

static void print_record(const finding *f, char buffer[MAX_FINDING_LINE])
{
    char build_id[BUILD_ID_TEXT];
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        text out = text_in(buffer, MAX_FINDING_LINE);
        if (role == STACK_HERE)
            add_headline(&out, f);
        else if (f->stacks[role].depth)
            cl_text_add(&out, role == STACK_FREED               ? "  freed here\n"
                              : f->kind == FINDING_DOUBLE_FETCH ? "  first fetched here\n"
                              : role == STACK_SET               ? "  that state was set here\n"
                                                                : "  allocated here\n");
        cl_port_describe(&f->stacks[role], &out);
        print_line(&out);
    }

    loaded_image image = enclave_image();
    text hex = text_in(build_id, sizeof build_id);
    text line = text_in(buffer, MAX_FINDING_LINE);
    cl_add_build_id(&hex, &image);
    cl_finding_encode(f, 0, &line);
    cl_record_add_key(&line, "build-id");
    cl_text_add(&line, build_id);
    cl_record_end(&line);
    cl_text_add(&line, "\n");
    print_line(&line);
}

static __attribute__((noinline)) void print_from_stack(const finding *f)
{
    char buffer[MAX_FINDING_LINE];
    print_record(f, buffer);
}

/* Enclave stacks can be very small, so the buffer is on the stack only if another thread has the
 * static one. The SDK may allocate while it calls the host, which is none of the user's doing. */
void cl_port_emit(const finding *f)
{
    static char buffer[MAX_FINDING_LINE];
    static atomic_bool is_taken;
    int error = *cl_sdk_errno();
    cl_finding_announce(f);
    bool was_reporting = cl_is_reporting;
    cl_is_reporting = true;
    cloister_debug_malloc_ignore_begin();
    if (atomic_exchange(&is_taken, true)) {
        print_from_stack(f);
    } else {
        print_record(f, buffer);
        is_taken = false;
    }
    cloister_debug_malloc_ignore_end();
    cl_is_reporting = was_reporting;
    cl_port_set_errno(error);
}
