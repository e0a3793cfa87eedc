#include "report/record.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void unescape(char *value)
{
    char *out = value;
    for (const char *in = value; *in; in++) {
        if (in[0] == '%' && isxdigit((unsigned char)in[1]) && isxdigit((unsigned char)in[2])) {
            *out++ = (char)strtoul((char[]){in[1], in[2], '\0'}, NULL, 16);
            in += 2;
        } else {
            *out++ = (char)(*in == '+' ? ' ' : *in);
        }
    }
    *out = '\0';
}

bool cl_record_parse(char *line, record *out)
{
    static const char blanks[] = " \t\r\n";
    char *rest = strstr(line, FINDING_MARK " ");
    out->field_count = 0;
    if (!rest)
        return false;
    out->type = strtok_r(rest + strlen(FINDING_MARK), blanks, &rest);
    for (char *word; out->type && (word = strtok_r(NULL, blanks, &rest));) {
        char *equals = strchr(word, '=');
        if (!equals)
            return !strncmp(word, "end", 3);
        if (out->field_count == MAX_RECORD_FIELDS)
            break;
        *equals = '\0';
        unescape(equals + 1);
        out->fields[out->field_count].key = word;
        out->fields[out->field_count++].value = equals + 1;
    }
    return false;
}

const char *cl_record_text(const record *r, const char *key)
{
    for (size_t i = 0; i < r->field_count; i++)
        if (!strcmp(r->fields[i].key, key))
            return r->fields[i].value;
    return NULL;
}

/* Reads digits at `*at` and moves past them. */
static bool read_number(const char **at, int radix, uint64_t limit, uint64_t *value)
{
    char *end;
    if (!isxdigit((unsigned char)**at))
        return false;
    errno = 0;
    *value = strtoull(*at, &end, radix);
    bool valid = !errno && end != *at && *value <= limit;
    *at = end;
    return valid;
}

bool cl_record_number(const record *r, const char *key, uint64_t *value)
{
    const char *at = cl_record_text(r, key);
    return at && read_number(&at, 10, INT64_MAX, value) && !*at;
}

static bool read_stack(const char *at, call_stack *stack)
{
    const uint64_t largest = frame_offset(UINT64_MAX);
    do {
        uint64_t module = 0;
        uint64_t offset;
        if (stack->depth == MAX_STACK_DEPTH || !read_number(&at, 16, largest, &offset))
            return false;
        if (*at == ':') {
            module = offset;
            at++;
            if (module > UNKNOWN_MODULE || !read_number(&at, 16, largest, &offset))
                return false;
        }
        stack->frames[stack->depth++] = frame_make((uint16_t)module, offset);
    } while (*at++ == ',');
    return !at[-1];
}

/* RECORD_TYPES if it is none of them. */
static record_type type_of(const record *r)
{
    record_type type = 0;
    while (type < RECORD_TYPES && strcmp(r->type, cl_record_type_name(type)) != 0)
        type++;
    return type;
}

bool cl_record_is_finding(const record *r)
{
    return type_of(r) < RECORD_TYPES;
}

static void read_access(const record *r, finding_access *access)
{
    const char *name = cl_record_text(r, "access");
    uint64_t number;
    for (access_kind kind = ACCESS_READ; name && kind < ACCESS_KINDS; kind++)
        if (!strcmp(name, cl_access_kind_name(kind)))
            access->kind = kind;
    cl_record_number(r, "address", &access->address);
    cl_record_number(r, "size", &access->size);
    access->map = cl_record_number(r, "map", &number) ? (uint8_t)number : -1;
    access->state = cl_record_number(r, "state", &number) ? (uint8_t)number : -1;
}

static bool read_links(const record *r, leak_links *links)
{
    const char *variable = cl_record_text(r, "variable");
    call_stack place = {0};
    cl_record_number(r, "site", &links->label);
    cl_record_number(r, "order", &links->order);
    cl_record_number(r, "via", &links->holder);
    cl_record_number(r, "holds", &links->held_count);
    cl_record_number(r, "holds-bytes", &links->held_bytes);
    links->is_cycle = cl_record_text(r, "cycle");
    links->is_in_cycle = cl_record_text(r, "in-cycle");
    if (variable && !read_stack(variable, &place))
        return false;
    links->variable = place.frames[0];
    return true;
}

bool cl_record_to_finding(const record *r, finding *f)
{
    const char *kind = cl_record_text(r, "kind");
    const char *detail = cl_record_text(r, "detail");
    uint64_t reachable;
    *f = (finding){.type = type_of(r)};
    if (f->type == RECORD_TYPES)
        return false;
    while (kind && f->kind < FINDING_KINDS && strcmp(kind, cl_finding_kind_name(f->kind)) != 0)
        f->kind++;
    if ((!kind && f->type == RECORD_FINDING) || f->kind == FINDING_KINDS ||
        !cl_record_number(r, "count", &f->count) || !cl_record_number(r, "bytes", &f->bytes))
        return false;
    if (cl_record_number(r, "reachable", &reachable))
        f->reach = reachable ? REACH_REACHABLE : REACH_LOST;
    cl_record_number(r, "heap", &f->heap_size);
    cl_record_number(r, "live", &f->live_bytes);
    read_access(r, &f->access);
    snprintf(f->detail, sizeof f->detail, "%s", detail ? detail : "");
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        const char *frames = cl_record_text(r, cl_stack_role_name(role));
        if (frames && !read_stack(frames, &f->stacks[role]))
            return false;
    }
    return read_links(r, &f->links);
}
