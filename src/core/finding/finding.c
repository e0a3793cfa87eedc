#include "core/finding/finding.h"

#include "core/base/debug_hook.h"

/* Arrays rather than pointers, which would need relocating. */
const char *cl_finding_kind_name(finding_kind kind)
{
    static const char names[FINDING_KINDS][32] = {"leak",
                                                  "double-free",
                                                  "invalid-free",
                                                  "overflow",
                                                  "underflow",
                                                  "use-after-free",
                                                  "invalid-read",
                                                  "invalid-write",
                                                  "bad-transition",
                                                  "stack-overflow",
                                                  "crash",
                                                  "mismatched-free",
                                                  "use-after-scope",
                                                  "use-after-return",
                                                  "overlap",
                                                  "uninitialised-use",
                                                  "uninitialised-output",
                                                  "unchecked-host-memory",
                                                  "double-fetch"};
    return names[kind];
}

const char *cl_record_type_name(record_type type)
{
    static const char names[RECORD_TYPES][14] = {"finding",  "out-of-memory", "holder", "site",
                                                 "injected", "live",          "code",   "warning",
                                                 "profile",  "sample",        "peak",   "method"};
    return names[type];
}

const char *cl_access_kind_name(access_kind kind)
{
    static const char names[ACCESS_KINDS][6] = {"", "read", "write", "mark"};
    return names[kind];
}

const char *cl_stack_role_name(stack_role role)
{
    static const char names[STACK_ROLES][10] = {"stack", "allocated", "freed", "set"};
    return names[role];
}

void cl_record_add_key(text *line, const char *key)
{
    cl_text_add(line, " ");
    cl_text_add(line, key);
    cl_text_add(line, "=");
}

static void add_number(text *line, const char *key, uint64_t value)
{
    cl_record_add_key(line, key);
    cl_text_add_digits(line, value, 10);
}

static void add_frames(text *line, const char *key, const frame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (i)
            cl_text_add(line, ",");
        else
            cl_record_add_key(line, key);
        if (frame_module(frames[i])) {
            cl_text_add_digits(line, frame_module(frames[i]), 16);
            cl_text_add(line, ":");
        }
        cl_text_add_digits(line, frame_offset(frames[i]), 16);
    }
}

static void add_links(text *line, const leak_links *links)
{
    add_number(line, "site", links->label);
    add_number(line, "order", links->order);
    if (links->holder) {
        add_number(line, "via", links->holder);
    } else {
        add_number(line, "holds", links->held_count);
        add_number(line, "holds-bytes", links->held_bytes);
    }
    if (links->is_cycle)
        add_number(line, "cycle", 1);
    if (links->is_in_cycle)
        add_number(line, "in-cycle", 1);
    add_frames(line, "variable", &links->variable, links->variable != 0);
}

void cl_record_begin(text *line, const char *type, uint64_t source)
{
    cl_text_add(line, FINDING_MARK " ");
    cl_text_add(line, type);
    if (source)
        add_number(line, "source", source);
}

void cl_record_end(text *line)
{
    cl_text_add(line, " end");
}

void cl_finding_encode(const finding *f, uint64_t source, text *line)
{
    cl_record_begin(line, cl_record_type_name(f->type), source);
    if (f->type == RECORD_FINDING) {
        cl_record_add_key(line, "kind");
        cl_text_add(line, cl_finding_kind_name(f->kind));
    }
    add_number(line, "count", f->count);
    add_number(line, "bytes", min_size(f->bytes, INT64_MAX));
    if (f->reach)
        add_number(line, "reachable", f->reach == REACH_REACHABLE);
    if (f->type == RECORD_OUT_OF_MEMORY) {
        add_number(line, "heap", f->heap_size);
        add_number(line, "live", f->live_bytes);
    }
    if (f->access.kind) {
        cl_record_add_key(line, "access");
        cl_text_add(line, cl_access_kind_name(f->access.kind));
        add_number(line, "address", f->access.address);
        add_number(line, "size", min_size(f->access.size, INT64_MAX));
    }
    if (f->access.kind && f->access.map >= 0) {
        add_number(line, "map", (uint64_t)f->access.map);
        add_number(line, "state", (uint64_t)f->access.state);
    }
    if (f->detail[0]) {
        cl_record_add_key(line, "detail");
        cl_text_add_escaped(line, f->detail);
    }
    for (stack_role role = 0; role < STACK_ROLES; role++)
        add_frames(line, cl_stack_role_name(role), f->stacks[role].frames, f->stacks[role].depth);
    if (has_links(f))
        add_links(line, &f->links);
}

DEFINE_HOOK(cloister_finding_hook, const char *)

void cl_finding_announce(const finding *f)
{
    char buffer[sizeof f->detail + 20];
    text what = text_in(buffer, sizeof buffer);
    if (f->type != RECORD_FINDING)
        return;
    cl_text_add(&what, cl_finding_kind_name(f->kind));
    cl_text_add(&what, f->detail[0] ? ": " : "");
    cl_text_add(&what, f->detail);
    cloister_finding_hook(buffer);
}

void cl_module_encode(uint16_t id, const char *path, const char *build_id, uint64_t source,
                      text *line)
{
    cl_record_begin(line, "module", source);
    add_number(line, "id", id);
    cl_record_add_key(line, "build-id");
    cl_text_add(line, build_id);
    cl_record_add_key(line, "path");
    cl_text_add_escaped(line, path);
}
