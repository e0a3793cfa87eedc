#include "ports/linux/process/log.h"

#include "core/base/lock.h"
#include "core/base/watch.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MOST_MODULES = 4096, OUT_OF_THE_WAY = 200 };

typedef struct module {
    uint64_t hash; /* of the loader's name for it, and its build ID */
    char build_id[BUILD_ID_TEXT];
    char path[];
} module;

static struct {
    spin_lock lock; /* for adding a module */
    atomic_size_t count;
    module *modules[MOST_MODULES];
    atomic_bool announced[MOST_MODULES];
    uint64_t source;
    int kept;
    struct stat identity;
    char path[PATH_MAX];
} state;

const shared_log *cl_log_delegate;

static size_t find_number(uint64_t hash)
{
    size_t number = 0;
    while (number < state.count && state.modules[number]->hash != hash)
        number++;
    return number;
}

/* The loader has no name for the program, and may have one that is relative to a directory since
 * left. The kernel knows the file behind the code. */
static __attribute__((noinline)) module *describe(const char *name, const char *build_id,
                                                  address_range code)
{
    char link[64];
    char path[PATH_MAX];
    text words = text_in(link, sizeof link);
    cl_text_add(&words, *name ? "/proc/self/map_files/" : "/proc/self/exe");
    if (*name) {
        cl_text_add_digits(&words, align_down(code.start, PAGE_BYTES), 16);
        cl_text_add(&words, "-");
        cl_text_add_digits(&words, align_up(code.end, PAGE_BYTES), 16);
    }
    ssize_t length = *name == '/' ? 0 : readlink(link, path, sizeof path);
    size_t size = length > 0 ? (size_t)length : strlen(name);
    module *m = cl_port_metadata(sizeof *m + size + 1, true);
    if (m) {
        memcpy(m->build_id, build_id, BUILD_ID_TEXT);
        memcpy(m->path, length > 0 ? path : name, size);
    }
    return m;
}

static uint16_t number_of(const char *name, const loaded_image *image, address_range code)
{
    char build_id[BUILD_ID_TEXT];
    text hex = text_in(build_id, sizeof build_id);
    cl_add_build_id(&hex, image);
    uint64_t hash = hash_text(hash_text(1, name), build_id);
    size_t number = find_number(hash);
    if (number < state.count && state.modules[number]->hash == hash)
        return (uint16_t)number;

    int error = errno;
    module *m = number < MOST_MODULES ? describe(name, build_id, code) : NULL;
    errno = error;
    if (!m)
        return UNKNOWN_MODULE;
    m->hash = hash;
    lock_take(&state.lock);
    number = find_number(hash);
    if (number == state.count && number < MOST_MODULES) {
        state.modules[number] = m;
        state.count++;
        pc_ask_valgrind(0, WATCH_MODULE, (long)number, (long)m->path, (long)m->build_id, 0);
    }
    lock_drop(&state.lock);
    return number < MOST_MODULES ? (uint16_t)number : UNKNOWN_MODULE;
}

typedef struct object_search {
    uintptr_t pc;
    const char *name;
    loaded_image image;
} object_search;

#if __GLIBC_PREREQ(2, 35)
static bool find_object(object_search *search)
{
    struct dl_find_object object;
    if (_dl_find_object((void *)search->pc, &object))
        return false;
    const struct link_map *map = object.dlfo_link_map;
    search->name = map->l_name;
    search->image = (loaded_image){0, (const void *)getauxval(AT_PHDR), getauxval(AT_PHNUM)};
    if (*map->l_name) {
        /* The kernel may leave gaps in the loader, which then lists each segment on its own. */
        bool is_loader = map->l_addr && map->l_addr == getauxval(AT_BASE);
        search->image =
            cl_loaded_image_at(is_loader ? (const void *)map->l_addr : object.dlfo_map_start);
    }
    search->image.base = map->l_addr;
    return true;
}
#else
static int try_object(struct dl_phdr_info *info, size_t size, void *context)
{
    object_search *search = context;
    (void)size;
    search->name = info->dlpi_name;
    search->image =
        (loaded_image){info->dlpi_addr, (const void *)info->dlpi_phdr, info->dlpi_phnum};
    return cl_code_module_find(&search->image, search->pc, &(code_module){0});
}

/* This takes the loader's lock, which is recursive. */
static bool find_object(object_search *search)
{
    return dl_iterate_phdr(try_object, search);
}
#endif

/* The program and the C library are in most stacks, and are never unloaded. */
static uint16_t number_of_found(const object_search *search, address_range code)
{
    static _Atomic uint16_t program = UNKNOWN_MODULE, library = UNKNOWN_MODULE;
    _Atomic uint16_t *known = !*search->name                               ? &program
                              : range_holds(code, (uintptr_t)getauxval, 1) ? &library
                                                                           : NULL;
    if (known && *known != UNKNOWN_MODULE)
        return *known;
    uint16_t number = number_of(search->name, &search->image, code);
    if (known)
        *known = number;
    return number;
}

bool cl_port_find_module(uintptr_t pc, code_module *found)
{
    object_search search = {.pc = pc};
    if (cl_log_delegate)
        return cl_log_delegate->find_module(pc, found);
    if (!find_object(&search) || !cl_code_module_find(&search.image, pc, found))
        return false;
    found->id = number_of_found(&search, found->code);
    return true;
}

static int open_log(void)
{
    return open(state.path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
}

/* The program may close our descriptor, or leave none to open the log with, but hardly both. */
static void write_line(text *line)
{
    int error = errno;
    struct stat now;
    bool is_kept = state.kept > 0 && !fstat(state.kept, &now) &&
                   now.st_ino == state.identity.st_ino && now.st_dev == state.identity.st_dev;
    int file = is_kept ? state.kept : open_log();
    cl_text_add(line, "\n");
    (void)!write(file >= 0 ? file : STDERR_FILENO, line->buffer,
                 min_size(line->length, line->capacity - 1));
    if (file >= 0 && !is_kept)
        close(file);
    errno = error;
}

static void announce(uint16_t number, char *buffer, size_t size)
{
    if (number >= state.count || state.announced[number])
        return;
    text line = text_in(buffer, size);
    cl_module_encode(number, state.modules[number]->path, state.modules[number]->build_id,
                     state.source, &line);
    cl_record_end(&line);
    write_line(&line);
    state.announced[number] = true;
}

void cl_port_emit(const finding *f)
{
    char buffer[MAX_FINDING_LINE];
    if (cl_log_delegate) {
        cl_log_delegate->emit(f);
        return;
    }
    cl_finding_announce(f);
    for (const call_stack *stack = f->stacks; stack < f->stacks + STACK_ROLES; stack++)
        for (size_t i = 0; i < stack->depth; i++)
            announce(frame_module(stack->frames[i]), buffer, sizeof buffer);
    if (has_links(f) && f->links.variable)
        announce(frame_module(f->links.variable), buffer, sizeof buffer);
    text line = text_in(buffer, sizeof buffer);
    if (!state.path[0] && f->type == RECORD_FINDING && f->detail[0]) {
        cl_text_add(&line, "cloister: ");
        cl_text_add(&line, f->detail);
        cl_text_add(&line, "; `cloister exec` shows where\n");
    }
    cl_finding_encode(f, state.source, &line);
    cl_record_end(&line);
    write_line(&line);
}

uint64_t cl_log_source(void)
{
    return state.source;
}

void cl_log_mark(const char *type)
{
    char buffer[100];
    text line = text_in(buffer, sizeof buffer);
    cl_record_begin(&line, type, state.source);
    cl_record_end(&line);
    write_line(&line);
}

/* A process keeps its ID across exec, so the time is part of its name. */
void cl_log_restart(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    state.source = (uint64_t)getpid() * 1000000000 + (uint64_t)now.tv_nsec;
    memset(state.announced, 0, sizeof state.announced);
    lock_drop(&state.lock);
}

void cl_log_open(const char *path)
{
    text copy = text_in(state.path, sizeof state.path);
    cl_text_add(&copy, path ? path : "");
    int file = open_log();
    if (file >= 0) {
        fstat(file, &state.identity);
        state.kept = fcntl(file, F_DUPFD_CLOEXEC, OUT_OF_THE_WAY);
        close(file);
    }
    cl_log_restart();
    if (path)
        cl_log_mark("started");
}
