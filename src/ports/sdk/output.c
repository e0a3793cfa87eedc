/* Under the command, each record goes into the channel. Otherwise it is printed twice through the
 * SDK: for people, and as the line that `cloister report` reads. */
#include "ports/sdk/output.h"

#include "core/base/watch.h"
#include "core/debugmalloc/failure.h"
#include "core/debugmalloc/port.h"
#include "core/finding/port.h"
#include "ports/sdk/channel.h"
#include "ports/sdk/port.h"

#include <cloister/debugmalloc.h>
#include <stdatomic.h>

static atomic_bool has_lost_findings;

bool cl_has_lost_findings(void)
{
    return has_lost_findings;
}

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

static void add_links(text *out, const leak_links *links)
{
    if (links->holder)
        cl_text_add(out, "; another leak holds it");
    if (links->is_cycle)
        cl_text_add(out, "; a cycle keeps it alive");
    if (links->variable) {
        cl_text_add(out, "; the variable at +0x");
        cl_text_add_digits(out, frame_offset(links->variable), 16);
        cl_text_add(out, " holds it");
    }
    if (links->held_count) {
        cl_text_add(out, "; ");
        cl_text_add_amount(out, links->held_bytes, links->held_count);
        cl_text_add(out, " leaked through it");
    }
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
        cl_text_add_amount(out, f->live_bytes, f->count);
        cl_text_add(out, " live in a heap of ");
        cl_text_add_count(out, f->heap_size, "byte");
    } else {
        cl_text_add_amount(out, f->bytes, f->type == RECORD_SITE ? 1 : f->count);
        cl_text_add(out, !f->reach ? "" : f->reach == REACH_LOST ? ", lost" : ", still reachable");
        cl_text_add(out, ", allocated here");
        if (has_links(f))
            add_links(out, &f->links);
    }
    cl_text_add(out, "\n");
}

static size_t end_line(text *out)
{
    if (out->length >= out->capacity)
        out->buffer[(out->length = out->capacity - 1) - 1] = '\n';
    return out->length;
}

static size_t encode(const finding *f, char buffer[MAX_FINDING_LINE])
{
    loaded_image image = enclave_image();
    text line = text_in(buffer, MAX_FINDING_LINE);
    cl_finding_encode(f, 0, &line);
    cl_record_add_key(&line, "build-id");
    cl_add_build_id(&line, &image);
    cl_record_end(&line);
    cl_text_add(&line, "\n");
    return end_line(&line);
}

typedef struct print_job {
    const finding *record;
    char *buffer;
} print_job;

static void print_record(void *context)
{
    const print_job *job = context;
    const finding *f = job->record;
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        text out = text_in(job->buffer, MAX_FINDING_LINE);
        if (role == STACK_HERE)
            add_headline(&out, f);
        else if (f->stacks[role].depth)
            cl_text_add(&out, role == STACK_FREED               ? "  freed here\n"
                              : f->kind == FINDING_DOUBLE_FETCH ? "  first fetched here\n"
                              : role == STACK_SET               ? "  that state was set here\n"
                                                                : "  allocated here\n");
        cl_port_describe(&f->stacks[role], &out);
        if (out.length)
            cl_sdk_write(out.buffer, end_line(&out));
    }
    if (!cl_sdk_write(job->buffer, encode(f, job->buffer)) && f->type == RECORD_FINDING)
        has_lost_findings = true;
}

static void send(const finding *f, char buffer[MAX_FINDING_LINE])
{
    if (!cl_channel_send(buffer, encode(f, buffer)) &&
        !cl_sdk_interrupt_call(print_record, &(print_job){f, buffer}) && f->type == RECORD_FINDING)
        has_lost_findings = true;
}

static __attribute__((noinline)) void send_from_stack(const finding *f)
{
    char buffer[MAX_FINDING_LINE];
    send(f, buffer);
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
    pc_request(0, WATCH_IGNORE, 1, 0, 0, 0);
    if (atomic_exchange(&is_taken, true)) {
        send_from_stack(f);
    } else {
        send(f, buffer);
        is_taken = false;
    }
    pc_request(0, WATCH_IGNORE, -1, 0, 0, 0);
    cloister_debug_malloc_ignore_end();
    cl_is_reporting = was_reporting;
    cl_port_set_errno(error);
}
