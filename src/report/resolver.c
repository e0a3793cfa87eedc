#include "report/resolver.h"

#include "report/cxx_names.h"
#include "report/jdk.h"
#include "report/plain_text.h"
#include "report/printer.h"
#include "report/symbols.h"
#include "report/vector.h"

#include <inttypes.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct module {
    uint16_t holder; /* the module that has the bytes and the symbols: itself, or an earlier one */
    char *path;
    char *real_path; /* NULL if unknown; the program may change its folder before a finding */
    void *bytes;
    bool was_read;
    size_t size;
    symbols *symbols;
} module;

struct resolver {
    VECTOR(module) modules; /* by ID */
    json_t *holders;        /* by device and inode */
    json_t *known; /* for each frame seen so far, the array of entries that it stands for */
};

resolver *cl_resolver_create(void)
{
    resolver *r = calloc(1, sizeof *r);
    if (r && (r->known = json_object()) && (r->holders = json_object()))
        return r;
    cl_resolver_destroy(r);
    return NULL;
}

void cl_resolver_destroy(resolver *r)
{
    if (!r)
        return;
    for (size_t i = 0; i < r->modules.count; i++) {
        module *m = &r->modules.items[i];
        free(m->bytes);
        cl_symbols_close(m->symbols);
        free(m->path);
        free(m->real_path);
    }
    free(r->modules.items);
    json_decref(r->holders);
    json_decref(r->known);
    free(r);
}

static bool copy_file(module *m, int descriptor)
{
    struct stat status;
    ssize_t got = -1;
    if (!fstat(descriptor, &status) && (m->bytes = malloc((size_t)status.st_size + 1)))
        while ((got = pread(descriptor, (char *)m->bytes + m->size,
                            (size_t)status.st_size - m->size, (off_t)m->size)) > 0)
            m->size += (size_t)got;
    return !got;
}

static bool append(resolver *r, const char *path, int descriptor)
{
    module m = {.holder = (uint16_t)r->modules.count, .path = strdup(path)};
    m.real_path = descriptor < 0 ? NULL : realpath(path, NULL);
    if (m.path && (descriptor < 0 || copy_file(&m, descriptor)) && m.holder < GENERATED_MODULE &&
        VECTOR_PUSH(&r->modules, m))
        return true;
    free(m.path);
    free(m.real_path);
    free(m.bytes);
    return false;
}

uint16_t cl_resolver_add_module(resolver *r, const char *path, int descriptor)
{
    uint16_t id = (uint16_t)r->modules.count;
    struct stat status;
    char file[48] = "";
    if (descriptor >= 0 && !fstat(descriptor, &status))
        snprintf(file, sizeof file, "%jx %jx", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    bool is_held = json_object_get(r->holders, file);
    if (!append(r, path, is_held ? -1 : descriptor))
        return UNKNOWN_MODULE;
    if (is_held)
        r->modules.items[id].holder = (uint16_t)field_number(r->holders, file);
    else if (*file)
        set_number(r->holders, file, id);
    return id;
}

static bool is_same_file(const module *a, const module *b)
{
    return a->size == b->size && !strcmp(a->path, b->path) && !memcmp(a->bytes, b->bytes, a->size);
}

bool cl_resolver_intern(resolver *r, const char *path, int descriptor, known_file *known)
{
    size_t count = r->modules.count;
    if (!append(r, path, descriptor))
        return false;
    module *added = &r->modules.items[count];
    const module *m = r->modules.items;
    while (m != added && !is_same_file(m, added))
        m++;
    if (m != added) {
        free(added->bytes);
        free(added->path);
        free(added->real_path);
        r->modules.count--;
    }
    *known = (known_file){m->holder, m->path, m->bytes, m->size};
    return true;
}

static const char *location_of(const module *m)
{
    return m->real_path ? m->real_path : m->path;
}

/* elfutils wants a descriptor. */
static void read_symbols(module *m)
{
    int descriptor = memfd_create("cloister-module", MFD_CLOEXEC);
    size_t done = 0;
    for (ssize_t put; (put = write(descriptor, (char *)m->bytes + done, m->size - done)) > 0;)
        done += (size_t)put;
    if (done == m->size)
        m->symbols = cl_symbols_open(descriptor, location_of(m));
    if (descriptor >= 0)
        close(descriptor);
    m->was_read = true;
}

/* elfutils ends the process when it cannot allocate. This is far more than it takes at once. */
static bool has_memory_to_spare(void)
{
    const size_t size = (size_t)64 << 20;
    void *spare = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return spare != MAP_FAILED && !munmap(spare, size);
}

static symbols *symbols_of(resolver *r, const module *m)
{
    module *holder = &r->modules.items[m->holder];
    if (!holder->bytes || !has_memory_to_spare())
        return NULL;
    if (!holder->was_read)
        read_symbols(holder);
    return holder->symbols;
}

symbols *cl_resolver_symbols(resolver *r, frame f)
{
    return frame_module(f) < r->modules.count ? symbols_of(r, &r->modules.items[frame_module(f)])
                                              : NULL;
}

static void set_text(json_t *object, const char *key, const char *value)
{
    if (value)
        json_object_set_new(object, key, cl_json_text(value));
}

static json_t *describe_place(const source_place *place, const module *m, uint64_t offset)
{
    json_t *entry = json_object();
    char *plain = cl_demangle(place->function);
    set_text(entry, "function", plain ? plain : place->function);
    set_text(entry, "symbol", plain ? place->function : NULL);
    set_text(entry, "name", place->bare_name);
    free(plain);
    if (place->file) {
        set_text(entry, "file", place->file);
        set_number(entry, "line", (uint64_t)place->line);
        set_text(entry, "directory", place->directory);
    }
    set_text(entry, "module", m ? basename(m->path) : NULL);
    set_number(entry, "offset", offset);
    if (place->is_inlined)
        json_object_set_new(entry, "inlined", json_true());
    return entry;
}

typedef struct frame_key {
    char text[20];
} frame_key;

static frame_key key_of(frame f)
{
    frame_key key;
    snprintf(key.text, sizeof key.text, "%" PRIx64, f);
    return key;
}

static void name_code(resolver *r, uint64_t number, const char *name)
{
    json_object_set_new(r->known, key_of(frame_make(GENERATED_MODULE, number)).text,
                        json_pack("[{so ss si}]", "function", cl_json_text(name), "module",
                                  "generated code", "offset", 0));
}

/* No name of a Java class or method has a semicolon. */
static void name_method(resolver *r, const finding *f)
{
    char name[sizeof f->detail];
    char *file = memcpy(name, f->detail, sizeof name);
    strsep(&file, ";");
    source_place place = {
        .function = name, .file = file, .line = (int)min_size(f->bytes, UINT16_MAX)};
    json_t *entry = describe_place(&place, NULL, 0);
    set_text(entry, "module", JAVA_MODULE);
    json_object_set_new(r->known, key_of(frame_make(GENERATED_MODULE, f->count)).text,
                        json_pack("[o]", entry));
}

/* The inline functions of <cloister/permcheck.h> are compiled with the user's code. */
static bool is_from_our_headers(const source_place *place)
{
    return place->file && strstr(place->file, "cloister/permcheck");
}

static json_t *describe_frame(resolver *r, frame f)
{
    json_t *entries = json_object_get(r->known, key_of(f).text);
    if (entries)
        return entries;

    const module *m =
        frame_module(f) < r->modules.count ? &r->modules.items[frame_module(f)] : NULL;
    symbols *s = cl_resolver_symbols(r, f);
    source_place places[MAX_INLINE_DEPTH] = {{0}};
    size_t count = s ? cl_symbols_resolve(s, frame_offset(f), places) : 1;
    entries = json_array();
    for (size_t i = 0; i < count && !places[i].is_ours; i++)
        if (!places[i].is_inlined || !is_from_our_headers(&places[i]))
            json_array_append_new(entries, describe_place(&places[i], m, frame_offset(f)));
    return json_object_set_new(r->known, key_of(f).text, entries) ? NULL : entries;
}

static json_t *describe_variable(resolver *r, frame f)
{
    json_t *entry = json_object();
    symbols *s = cl_resolver_symbols(r, f);
    char *name = s ? cl_symbols_variable(s, frame_offset(f)) : NULL;
    char *plain = cl_demangle(name);
    set_text(entry, "name", plain ? plain : name);
    if (frame_module(f) < r->modules.count)
        set_text(entry, "module", basename(r->modules.items[frame_module(f)].path));
    set_number(entry, "offset", frame_offset(f));
    free(plain);
    free(name);
    return entry;
}

void cl_resolver_name_frame(resolver *r, frame f, char *lines, size_t size)
{
    json_t *variable = describe_variable(r, f);
    const json_t *places = field_text(variable, "name") ? NULL : describe_frame(r, f);
    FILE *stream = fmemopen(lines, size, "w");
    if (stream && field_text(variable, "name"))
        cl_print_plain(stream, field_text(variable, "name"));
    for (size_t i = 0; stream && i < json_array_size(places); i++)
        cl_print_place(stream, json_array_get(places, i));
    json_decref(variable);
    if (stream)
        fclose(stream);
    lines[size - 1] = '\0';
}

static void attach_paths(const module *m, json_t *entry)
{
    if (!json_object_get(entry, MODULE_PATHS))
        json_object_set_new(entry, MODULE_PATHS, json_object());
    json_t *paths = json_object_get(entry, MODULE_PATHS);
    if (!json_object_get(paths, basename(m->path)))
        json_object_set_new(paths, basename(m->path),
                            json_pack("[oo]", cl_json_text(m->path), cl_json_text(location_of(m))));
}

static void attach_problem(const resolver *r, const module *m, json_t *entry)
{
    const module *holder = &r->modules.items[m->holder];
    const debug_problem *problem = holder->symbols ? cl_symbols_problem(holder->symbols) : NULL;
    if (!problem)
        return;
    if (!json_object_get(entry, DEBUG_PROBLEMS))
        json_object_set_new(entry, DEBUG_PROBLEMS, json_array());
    json_array_append_new(json_object_get(entry, DEBUG_PROBLEMS),
                          json_pack("{so so ss so}", "module", cl_json_text(basename(m->path)),
                                    "path", cl_json_text(location_of(holder)), "reason",
                                    problem->reason, "detail", cl_json_text(problem->detail)));
}

static json_t *describe_access(const finding_access *access)
{
    json_t *entry = json_pack("{ss}", "kind", cl_access_kind_name(access->kind));
    set_number(entry, "address", access->address);
    set_number(entry, "size", access->size);
    if (access->map >= 0) {
        set_number(entry, "map", (uint64_t)access->map);
        set_number(entry, "state", (uint64_t)access->state);
    }
    return entry;
}

/* The C++ library's operators are no more the program's than malloc is. */
static void drop_runtimes_frames(json_t *frames, bool is_crash)
{
    for (const json_t *top; json_array_size(frames) > 1 && (top = json_array_get(frames, 0));) {
        if (!cl_is_librarys_operator(top) &&
            !(is_crash && cl_is_exception_machinery(field_text(top, "function"))))
            return;
        json_array_remove(frames, 0);
    }
}

static bool hides_operators(resolver *r, frame f)
{
    module *m = frame_module(f) < r->modules.count
                    ? &r->modules.items[r->modules.items[frame_module(f)].holder]
                    : NULL;
    return m && m->bytes && cl_hides_operators(m->bytes, m->size);
}

/* Whether it is a call of malloc or free by an operator that ours has not replaced. */
static bool is_in_other_operator(resolver *r, const call_stack *stack)
{
    for (size_t i = 0; i < stack->depth; i++) {
        const json_t *top = json_array_get(describe_frame(r, stack->frames[i]), 0);
        if (top)
            return cl_is_global_operator(top) || hides_operators(r, stack->frames[i]);
    }
    return false;
}

static bool is_system_library(const char *name)
{
    return !strncmp(name, "libc.so", 7) || !strncmp(name, "libstdc++.so", 12) ||
           !strncmp(name, "ld-", 3) || !strncmp(name, "libcloister-", 12);
}

/* A Java virtual machine frees little as it ends. The first caller that is no system library
 * decides. */
static bool is_jdks_own(resolver *r, const call_stack *stack)
{
    size_t first = 0;
    const module *m = NULL;
    for (; first < stack->depth && frame_module(stack->frames[first]) < r->modules.count; first++)
        if (!is_system_library(
                basename((m = &r->modules.items[frame_module(stack->frames[first])])->path)))
            break;
    if (!m || !cl_is_part_of_jdk(location_of(m)))
        return false;
    for (size_t i = first; i < stack->depth && i < first + 4; i++)
        if (cl_is_lent_by_jni(
                field_text(json_array_get(describe_frame(r, stack->frames[i]), 0), "function")))
            return false;
    return true;
}

bool cl_resolver_excuses(resolver *r, const finding *f)
{
    if (f->type == RECORD_FINDING && f->kind == FINDING_LEAK)
        return is_jdks_own(r, &f->stacks[STACK_HERE]);
    return f->type == RECORD_FINDING && f->kind == FINDING_MISMATCHED_FREE &&
           (is_in_other_operator(r, &f->stacks[STACK_HERE]) ||
            is_in_other_operator(r, &f->stacks[STACK_ALLOCATED]));
}

static void describe_links(resolver *r, const leak_links *links, json_t *entry)
{
    set_number(entry, "id", links->label);
    set_number(entry, "order", links->order);
    if (links->holder) {
        json_object_set(entry, "indirect", json_true());
        set_number(entry, "held_by", links->holder);
    } else {
        json_object_set_new(entry, "holds",
                            json_pack("{sI sI}", "count", (json_int_t)links->held_count, "bytes",
                                      (json_int_t)links->held_bytes));
    }
    if (links->is_cycle)
        json_object_set(entry, "cycle", json_true());
    if (links->is_in_cycle)
        json_object_set(entry, "in_cycle", json_true());
    if (links->variable)
        json_object_set_new(entry, "variable", describe_variable(r, links->variable));
}

json_t *cl_resolver_describe(resolver *r, const finding *f)
{
    if (f->type == RECORD_CODE)
        name_code(r, f->count, f->detail);
    else if (f->type == RECORD_METHOD)
        name_method(r, f);
    json_t *entry = json_object();
    set_text(entry, "kind", f->type == RECORD_FINDING ? cl_finding_kind_name(f->kind) : NULL);
    if (f->type == RECORD_OUT_OF_MEMORY) {
        set_number(entry, "heap_size", f->heap_size);
        set_number(entry, "live_blocks", f->count);
        set_number(entry, "live_bytes", f->live_bytes);
        json_object_set_new(entry, "sites", json_array());
    } else {
        set_number(entry, "count", f->count);
    }
    set_number(entry, "bytes", f->bytes);
    if (f->reach)
        json_object_set_new(entry, "reachable", json_boolean(f->reach == REACH_REACHABLE));
    if (has_links(f))
        describe_links(r, &f->links, entry);
    if (f->access.kind)
        json_object_set_new(entry, "access", describe_access(&f->access));
    set_text(entry, "detail", f->detail[0] ? f->detail : NULL);
    for (stack_role role = 0; role < STACK_ROLES; role++) {
        const call_stack *stack = &f->stacks[role];
        if (role != STACK_HERE && !stack->depth)
            continue;
        json_t *frames = json_array();
        for (size_t i = 0; i < stack->depth; i++) {
            json_array_extend(frames, describe_frame(r, stack->frames[i]));
            if (frame_module(stack->frames[i]) >= r->modules.count)
                continue;
            attach_paths(&r->modules.items[frame_module(stack->frames[i])], entry);
            attach_problem(r, &r->modules.items[frame_module(stack->frames[i])], entry);
        }
        drop_runtimes_frames(frames, f->kind == FINDING_CRASH);
        json_object_set_new(entry, stack_name(entry, role), frames);
    }
    return entry;
}
