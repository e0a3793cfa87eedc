#include "report/debug_files.h"

#include "core/base/bits.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SYSTEM_FOLDER "/usr/lib/debug"
#define FOLDERS_VARIABLE "CLOISTER_DEBUG_FOLDERS"

bool cl_elf_open(elf_file *file, const char *format, ...)
{
    struct stat status;
    va_list list;
    va_start(list, format);
    int length = vsnprintf(file->path, sizeof file->path, format, list);
    va_end(list);
    file->elf = NULL;
    /* Merely opening a device or a pipe has effects. */
    if ((size_t)length >= sizeof file->path || stat(file->path, &status) ||
        !S_ISREG(status.st_mode) ||
        (file->descriptor = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)) < 0)
        return false;
    file->elf = elf_begin(file->descriptor, ELF_C_READ_MMAP, NULL);
    if (!file->elf)
        close(file->descriptor);
    else if (elf_kind(file->elf) != ELF_K_ELF)
        cl_elf_close(file);
    return file->elf;
}

void cl_elf_close(elf_file *file)
{
    if (!file->elf)
        return;
    elf_end(file->elf);
    close(file->descriptor);
    file->elf = NULL;
}

int cl_folder_length(const char *path)
{
    return (int)(basename(path) - path);
}

static byte_span build_id_of(Elf *elf)
{
    const void *bytes = NULL;
    ssize_t size = dwelf_elf_gnu_build_id(elf, &bytes);
    return (byte_span){bytes, size > 0 ? (size_t)size : 0};
}

static bool is_same(byte_span a, byte_span b)
{
    return a.size && a.size == b.size && !memcmp(a.bytes, b.bytes, a.size);
}

/* The CRC-32 of a debug link. */
static uint32_t checksum_of(Elf *elf)
{
    uint32_t table[256];
    for (uint32_t i = 0; i < COUNT_OF(table); i++) {
        table[i] = i;
        for (int bit = 0; bit < 8; bit++)
            table[i] = table[i] >> 1 ^ (table[i] & 1 ? 0xedb88320 : 0);
    }
    size_t size = 0;
    const char *bytes = elf_rawfile(elf, &size);
    uint32_t sum = UINT32_MAX;
    for (size_t i = 0; bytes && i < size; i++)
        sum = sum >> 8 ^ table[(sum ^ (unsigned char)bytes[i]) & 0xff];
    return ~sum;
}

typedef struct search {
    const char *from; /* the path of the file that refers to the one that is wanted */
    const char *name; /* what that calls it, or NULL */
    byte_span id;
    uint32_t checksum;
    bool (*is_wanted)(const struct search *s, Elf *candidate);
    elf_file *found;
    char unfit[PATH_MAX]; /* the first file that was there, but was not the one */
} search;

static bool try_path(search *s, int length, const char *folder, const char *middle,
                     const char *name)
{
    bool is_open = cl_elf_open(s->found, "%.*s%s%s", length, folder, middle, name);
    if (!strcmp(s->found->path, s->from)) {
        cl_elf_close(s->found);
        return false;
    }
    if (is_open && s->is_wanted(s, s->found->elf))
        return true;
    if (!*s->unfit && !access(s->found->path, F_OK))
        memcpy(s->unfit, s->found->path, sizeof s->unfit);
    cl_elf_close(s->found);
    return false;
}

/* Such as ab/cdef.debug, or empty. */
typedef struct id_name {
    char text[160];
} id_name;

static id_name name_for(byte_span id)
{
    id_name name = {""};
    char *next = name.text;
    for (size_t i = 0; i < id.size && id.size <= 64; i++)
        next += sprintf(next, "%02x%s", id.bytes[i], i + 1 == id.size ? ".debug" : i ? "" : "/");
    return name;
}

static bool try_folder(search *s, int length, const char *folder)
{
    id_name by_id = name_for(s->id);
    return (*by_id.text && try_path(s, length, folder, "/.build-id/", by_id.text)) ||
           (s->name && try_path(s, length, folder, "/", basename(s->name)));
}

/* A debug folder may mirror any tail of the module's own folder. */
static bool try_debug_folder(search *s, int length, const char *folder)
{
    char tail[PATH_MAX];
    snprintf(tail, sizeof tail, "%.*s", cl_folder_length(s->from), s->from);
    if (try_folder(s, length, folder))
        return true;
    for (const char *at = tail; s->name && (at = strchr(at, '/')) && at[1]; at++)
        if (try_path(s, length, folder, at, basename(s->name)))
            return true;
    return false;
}

static bool look_everywhere(search *s)
{
    char beside[PATH_MAX];
    int length = cl_folder_length(s->from);
    if (s->name && try_path(s, *s->name == '/' ? 0 : length, s->from, "", s->name))
        return true;
    snprintf(beside, sizeof beside, "%.*s/.debug", length ? length - 1 : 1, length ? s->from : ".");
    if (try_folder(s, cl_folder_length(beside) - 1, beside) ||
        try_folder(s, (int)strlen(beside), beside))
        return true;
    for (const char *at = secure_getenv(FOLDERS_VARIABLE); at && *at; at += length + !!at[length])
        if ((length = (int)strcspn(at, ":")) && try_debug_folder(s, length, at))
            return true;
    return try_debug_folder(s, (int)strlen(SYSTEM_FOLDER), SYSTEM_FOLDER);
}

static void explain(const search *s, const char *what, debug_problem *problem)
{
    if (*s->unfit)
        cl_problem_set(problem, "stale-debug-file",
                       "its %s %s is from another build, or cannot be read; make it again from "
                       "this build",
                       what, s->unfit);
    else
        cl_problem_set(problem, "missing-debug-file",
                       "its %s %s is missing; put it beside %s, or name its folder in "
                       "$" FOLDERS_VARIABLE,
                       what, s->name, s->from);
}

/* dwz and objcopy change the checksum and keep the build ID. */
static bool is_debug_file(const search *s, Elf *candidate)
{
    byte_span id = build_id_of(candidate);
    return s->id.size && id.size ? is_same(s->id, id) : checksum_of(candidate) == s->checksum;
}

/* Debian names a link after the build ID, wherever the library has been copied to. */
static bool is_from_the_system(const search *s)
{
    id_name by_id = name_for(s->id);
    return (!strncmp(s->from, "/usr/", 5) && strncmp(s->from, "/usr/local/", 11) != 0 &&
            strncmp(s->from, "/usr/src/", 9) != 0) ||
           !strncmp(s->from, "/lib", 4) || !strncmp(s->from, "/bin/", 5) ||
           !strncmp(s->from, "/sbin/", 6) || !strcmp(s->name, basename(by_id.text));
}

bool cl_find_debug_file(Elf *module, const char *path, elf_file *found, debug_problem *problem)
{
    char usual_name[PATH_MAX];
    search s = {.from = path, .id = build_id_of(module), .is_wanted = is_debug_file, found};
    const char *link = dwelf_elf_gnu_debuglink(module, &s.checksum);
    snprintf(usual_name, sizeof usual_name, "%s.debug", basename(path));
    s.name = link ? link : usual_name;
    found->elf = NULL;
    if ((link || s.id.size) && look_everywhere(&s))
        return true;
    if ((link || *s.unfit) && !is_from_the_system(&s))
        explain(&s, "debug file", problem);
    return false;
}

/* Both forms of link are a name and then an ID. The standard one has a header and a length too. */
static const char *read_link(const debug_sections *sections, byte_span *id)
{
    bool is_standard = sections->parts[PART_SUP].size;
    *id = is_standard ? bytes_after(sections->parts[PART_SUP], 3) : sections->parts[PART_ALTLINK];
    size_t length = id->size ? strnlen((const char *)id->bytes, id->size) : 0;
    const char *name = (const char *)take_bytes(id, length + 1).bytes;
    if (is_standard) {
        uint64_t size = take_leb128(id);
        *id = take_bytes(id, size);
    }
    return name;
}

static bool is_shared_file(const search *s, Elf *candidate)
{
    debug_sections sections;
    byte_span id = build_id_of(candidate);
    if (id.size || cl_sections_read(candidate, false, &sections) != SECTIONS_READ)
        return is_same(s->id, id);
    bool matches = read_link(&sections, &id) && is_same(s->id, id);
    cl_sections_free(&sections);
    return matches;
}

bool cl_read_shared_sections(const debug_sections *sections, const char *path,
                             debug_sections *shared, debug_problem *problem)
{
    elf_file found;
    char real[PATH_MAX]; /* a relative name starts from where a build ID's link leads */
    search s = {.from = realpath(path, real) ? real : path, .is_wanted = is_shared_file, &found};
    s.name = read_link(sections, &s.id);
    if (!s.name || !*s.name)
        return false;
    if (!look_everywhere(&s)) {
        explain(&s, "shared debug file (from dwz)", problem);
        return false;
    }
    bool is_read =
        cl_problem_check(problem, cl_sections_read(found.elf, false, shared), found.path);
    cl_elf_close(&found);
    return is_read;
}
