/* Valgrind runs with -v -v, so that it says where each file is loaded. An error is a headline, a
 * stack, and then the origin with a stack of its own:
 *
 *     ==7== Conditional jump or move depends on uninitialised value(s)
 *     ==7==    at 0x1091F4: main (in /app)
 *     ==7==  Uninitialised value was created by a stack allocation
 *     ==7==    at 0x109230: main (in /app)
 *
 * A record of ours stands in for a headline, and its origin comes as the answer to a command. */
#include "report/memcheck_log.h"

#include "report/code_map.h"
#include "report/memcheck_error.h"

#include <stdio.h>

typedef struct process {
    long id;
    code_map files;
    bool is_unchecked;
} process;

typedef struct reader {
    error_context context;
    VECTOR(process) processes;
    process *now;
    json_t *stand_ins; /* the path that each one's name stands for */
    char *reading;     /* the file whose address is to come */
    memcheck_error error;
    memcheck_error departure; /* another thread's errors may come before its origin */
    address_list *stack;      /* where the frames that follow belong; NULL if nowhere */
    memcheck_error *complete_after_stack;
    bool is_repeating;
} reader;

static const char *after(const char *line, const char *prefix)
{
    return strncmp(line, prefix, strlen(prefix)) ? NULL : line + strlen(prefix);
}

static void finish(reader *in, memcheck_error *e)
{
    if (e->is_pending && !in->now->is_unchecked)
        cl_report_memcheck_error(&in->context, &in->now->files, e);
    *e = (memcheck_error){0};
}

static void end_stack(reader *in)
{
    if (in->complete_after_stack)
        finish(in, in->complete_after_stack);
    in->complete_after_stack = NULL;
    in->stack = NULL;
}

static void warn(reader *in, const char *detail)
{
    if (!in->now->is_unchecked)
        cl_report_add(in->context.report, RECORD_WARNING,
                      json_pack("{so}", "detail", cl_json_text(detail)));
}

static int64_t distance_in(const record *r, const char *key)
{
    return cl_record_text(r, key) ? (int64_t)strtoull(cl_record_text(r, key), NULL, 16) : 0;
}

static void take_record(reader *in, const record *r)
{
    const char *name = cl_record_text(r, "name");
    const char *path = cl_record_text(r, "path");
    if (!strcmp(r->type, "stand-in") && name && path) {
        json_object_set_new_nocheck(in->stand_ins, name, json_string_nocheck(path));
    } else if (!strcmp(r->type, "unchecked")) {
        in->now->is_unchecked = true;
    } else if (!strcmp(r->type, "warning") && cl_record_text(r, "detail")) {
        warn(in, cl_record_text(r, "detail"));
    } else if (!strcmp(r->type, "departure")) {
        memcheck_error *e = &in->departure;
        finish(in, e);
        e->is_pending = e->has_bytes = cl_read_departure(r, &e->bytes);
        e->kind = FINDING_UNINITIALISED_OUTPUT;
        e->holder = (frame_spot){(uint64_t)distance_in(r, "holder"), distance_in(r, "from-cfa"),
                                 distance_in(r, "from-sp"), distance_in(r, "from-bp")};
        in->stack = &e->stack;
    }
}

static void begin_error(reader *in, finding_kind kind, const char *words, int length,
                        const char *subject)
{
    finish(in, &in->error);
    in->error = (memcheck_error){.is_pending = true, .kind = kind};
    snprintf(in->error.detail, sizeof in->error.detail, "%s%.*s", words, length, subject);
    in->stack = &in->error.stack;
}

static void take_headline(reader *in, const char *line)
{
    const char *parameter = after(line, "Syscall param ");
    const char *rest = parameter ? strstr(parameter, " points to uninitialised") : NULL;
    if (parameter && (rest || (rest = strstr(parameter, " contains uninitialised"))))
        begin_error(in, FINDING_UNINITIALISED_OUTPUT, "never written, and given to the system in ",
                    (int)(rest - parameter), parameter);
    else if (after(line, "Conditional jump or move depends on uninitialised"))
        begin_error(in, FINDING_UNINITIALISED_USE,
                    "a value that was never written decides a branch", 0, "");
    else if (after(line, "Use of uninitialised value"))
        begin_error(in, FINDING_UNINITIALISED_USE,
                    "a value that was never written decides an address", 0, "");
    else if (!*line)
        finish(in, &in->error);
}

static void take_origin(reader *in, memcheck_error *e, const char *line)
{
    e->is_from_stack = strstr(line, "created by a stack");
    in->stack = &e->origin;
    in->complete_after_stack = e;
}

static void take_file_address(reader *in, const char *line)
{
    char *rest;
    uintptr_t in_file = strtoul(line, &rest, 16);
    const char *in_memory = after(rest, ", avma ");
    if (!in->reading || !in_memory)
        return;
    const char *real = field_text(in->stand_ins, basename(in->reading));
    cl_code_map_add(&in->now->files, real ? real : in->reading,
                    strtoul(in_memory, NULL, 16) - in_file, real);
}

/* A child of fork goes on with what its parent had. One that was started by exec reads all anew. */
static void take_parent(reader *in, long id)
{
    for (size_t i = in->processes.count - 1; i--;) {
        if (in->processes.items[i].id == id) {
            cl_code_map_copy(&in->now->files, &in->processes.items[i].files);
            in->now->is_unchecked = in->processes.items[i].is_unchecked;
            return;
        }
    }
}

static void take_text(reader *in, char *line)
{
    const char *rest;
    record r;
    if ((rest = after(line, "   at 0x")) || (rest = after(line, "   by 0x"))) {
        if (in->stack && in->stack->depth < MAX_STACK_DEPTH)
            in->stack->addresses[in->stack->depth++] = strtoul(rest, NULL, 16);
        return;
    }
    end_stack(in);
    if (after(line, FINDING_MARK " ") && cl_record_parse(line, &r)) {
        take_record(in, &r);
    } else if (after(line, " Uninitialised value was created")) {
        take_origin(in, &in->error, line);
    } else if (after(line, "Uninitialised value at 0x")) {
        take_origin(in, &in->departure, line);
    } else if ((rest = after(line, "Reading syms from "))) {
        free(in->reading);
        in->reading = strdup(rest);
    } else if ((rest = after(line, "   svma "))) {
        take_file_address(in, rest);
    } else if ((rest = after(line, "Parent PID: "))) {
        take_parent(in, strtol(rest, NULL, 10));
    } else if (after(line, "ERROR SUMMARY")) {
        in->is_repeating = true;
    } else if (strstr(line, "Giving up") || strstr(line, "the 'impossible' happened") ||
               strstr(line, "Valgrind cannot continue")) {
        warn(in, "Valgrind gave up before the program's end");
    } else {
        take_headline(in, line);
    }
}

/* Most lines begin with the process's ID between two pairs of signs, and a space. */
static void take_line(reader *in, char *line)
{
    char *end = line;
    line[strcspn(line, "\n")] = '\0';
    if (*line && strchr("=-*", *line) && line[1] == *line) {
        long id = strtol(line + 2, &end, 10);
        if (end[0] == *line && end[1] == *line) {
            in->now->id = id;
            end += 2 + (end[2] == ' ');
        }
    }
    take_text(in, end);
}

static bool read_log(reader *in, const char *path)
{
    FILE *log = fopen(path, "re");
    bool is_begun = log && VECTOR_PUSH(&in->processes, (process){0});
    char *line = NULL;
    in->now = is_begun ? &in->processes.items[in->processes.count - 1] : NULL;
    in->is_repeating = false;
    for (size_t capacity = 0; is_begun && !in->is_repeating && getline(&line, &capacity, log) >= 0;)
        take_line(in, line);
    if (is_begun) {
        end_stack(in);
        finish(in, &in->error);
        finish(in, &in->departure);
    }
    free(line);
    if (log)
        fclose(log);
    return is_begun;
}

void cl_read_memcheck_logs(char *const *paths, size_t count, bool only_enclaves,
                           cloister_report_t *report)
{
    reader in = {{report, cl_resolver_create(), only_enclaves, json_array(), json_array()},
                 .stand_ins = json_object()};
    for (size_t i = 0; i < count; i++)
        if (!in.context.resolver || !read_log(&in, paths[i]))
            cl_report_set_flag(report, "incomplete");
    cl_report_hosts_uses(&in.context);
    json_decref(in.context.hosts_uses);
    json_decref(in.context.origins_seen_leaving);
    for (size_t i = 0; i < in.processes.count; i++)
        cl_code_map_free(&in.processes.items[i].files);
    free(in.processes.items);
    free(in.reading);
    json_decref(in.stand_ins);
    cl_resolver_destroy(in.context.resolver);
}
