#include "simulator/enclave/glibc/locale_files.h"

#include "core/base/bits.h"
#include "simulator/enclave/runtime/reserve.h"

#include <ctype.h>
#include <fcntl.h>
#include <limits.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SYSTEM_FOLDER "/usr/lib/locale"

enum { FILE_MAGIC = 0x20031115, LARGEST_FILE = 1 << 20, LONGEST_NAME = 64 };

static bool read_at(int file, void *to, size_t size, size_t offset)
{
    return pread(file, to, size, (off_t)offset) == (ssize_t)size;
}

/* Zeros follow it, so that its last string ends, wide or not. */
static const locale_file *read_part(int file, size_t offset, size_t size, int category)
{
    bool is_sound = size >= sizeof(locale_file) && size <= LARGEST_FILE;
    locale_file *part = is_sound ? cl_reserve_allocate(size + 2 * sizeof(wchar_t)) : NULL;
    is_sound = part && read_at(file, part, size, offset) &&
               part->magic == (FILE_MAGIC ^ (unsigned)category) &&
               part->count <= (size - sizeof *part) / sizeof *part->offsets;
    for (size_t i = 0; is_sound && i < part->count; i++)
        is_sound = part->offsets[i] <= size;
    if (part && !is_sound)
        cl_reserve_free(part);
    return is_sound ? part : NULL;
}

static const locale_file *read_from_folder(const char *folder, size_t length, const char *name,
                                           int category)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s/%s/LC_%s", (int)length, folder, name,
             category == LC_NUMERIC ? "NUMERIC"
             : category == LC_TIME  ? "TIME"
                                    : "MONETARY");
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return NULL;
    const locale_file *part = read_part(file, 0, (size_t)lseek(file, 0, SEEK_END), category);
    close(file);
    return part;
}

static const locale_file *read_from_archive(const char *name, int category)
{
    const uint32_t archive_magic = 0xde020109;
    struct {
        uint32_t magic, serial, table, used, capacity;
    } header;
    struct {
        uint32_t hash, name, parts;
    } entry;
    struct {
        uint32_t offset, size;
    } place;
    const locale_file *part = NULL;
    int file = open(SYSTEM_FOLDER "/locale-archive", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return NULL;
    bool is_sound = read_at(file, &header, sizeof header, 0) && header.magic == archive_magic;
    for (size_t i = 0; is_sound && !part && i < header.capacity; i++) {
        char found[LONGEST_NAME + sizeof "utf8"];
        is_sound = read_at(file, &entry, sizeof entry, header.table + i * sizeof entry);
        /* A count of references comes before the places. */
        if (is_sound && entry.parts && read_at(file, found, strlen(name) + 1, entry.name) &&
            !memcmp(found, name, strlen(name) + 1) &&
            read_at(file, &place, sizeof place,
                    entry.parts + sizeof(uint32_t) + (size_t)category * sizeof place))
            part = read_part(file, place.offset, place.size, category);
    }
    close(file);
    return part;
}

/* "de_DE.UTF-8@euro" is installed as "de_DE.utf8@euro". */
static void normalise(const char *name, char *out)
{
    for (bool is_in_codeset = false; *name; name++) {
        is_in_codeset = is_in_codeset && *name != '@';
        if (!is_in_codeset || isalnum((unsigned char)*name))
            *out++ = (char)(is_in_codeset ? tolower((unsigned char)*name) : *name);
        is_in_codeset = is_in_codeset || *name == '.';
    }
    *out = '\0';
}

const locale_file *cl_read_locale_file(const char *name, int category)
{
    char usual[LONGEST_NAME + 1];
    if (strlen(name) > LONGEST_NAME || strchr(name, '/'))
        return NULL;
    normalise(name, usual);
    const char *folders = getenv("LOCPATH");
    folders = folders ? folders : "";
    const locale_file *part = *folders ? NULL : read_from_archive(usual, category);
    for (bool is_last = false; !part && !is_last; folders += strspn(folders, ":")) {
        is_last = !*folders;
        const char *folder = is_last ? SYSTEM_FOLDER : folders;
        size_t length = strcspn(folder, ":");
        part = read_from_folder(folder, length, name, category);
        part = part ? part : read_from_folder(folder, length, usual, category);
        folders += is_last ? 0 : length;
    }
    return part;
}
