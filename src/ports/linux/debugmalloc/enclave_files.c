#include "ports/linux/debugmalloc/enclave_files.h"

#include "core/base/text.h"
#include "ports/linux/debugmalloc/enclaves.h"
#include "ports/linux/heap/next_symbol.h"
#include "ports/linux/heap/preload.h"

#include <elf.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef FILE *opener(const char *path, const char *mode);

static bool read_at(int file, void *to, size_t size, uint64_t offset)
{
    return pread(file, to, size, (off_t)offset) == (ssize_t)size;
}

/* Open Enclave keeps an enclave's properties in a section of this name. */
static bool is_enclave(int file)
{
    static const char wanted[] = ".oeinfo";
    Elf64_Ehdr header;
    Elf64_Shdr names, section;
    char name[sizeof wanted];
    if (!read_at(file, &header, sizeof header, 0) || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 ||
        header.e_type == ET_REL ||
        !read_at(file, &names, sizeof names, header.e_shoff + header.e_shstrndx * sizeof names))
        return false;
    for (size_t i = 0; i < header.e_shnum; i++)
        if (read_at(file, &section, sizeof section, header.e_shoff + i * sizeof section) &&
            read_at(file, name, sizeof name, names.sh_offset + section.sh_name) &&
            !memcmp(name, wanted, sizeof name))
            return true;
    return false;
}

static const char *name_for(const char *kind, const struct stat *status, char path[PATH_MAX])
{
    text name = text_in(path, PATH_MAX);
    cl_text_add(&name, cl_enclave_folder());
    cl_text_add(&name, "/");
    cl_text_add(&name, kind);
    cl_text_add_digits(&name, status->st_dev, 10);
    cl_text_add(&name, ".");
    cl_text_add_digits(&name, status->st_ino, 10);
    return path;
}

const char *cl_note_enclave_file(const char *path, char room[PATH_MAX])
{
    char whole[PATH_MAX];
    struct stat status;
    if (!*cl_enclave_folder() || !path || stat(path, &status) || !realpath(path, whole))
        return path;
    cl_note_opened_enclave(&status);
    (void)!symlink(whole, name_for(OPENED_LINK, &status, room));
    return access(name_for(RESIZED_FILE, &status, room), R_OK) ? path : room;
}

static __attribute__((noinline)) FILE *reopen_enclave(opener *real, const char *path, FILE *stream)
{
    char room[PATH_MAX];
    FILE *resized = cl_note_enclave_file(path, room) == path ? NULL : real(room, "rb");
    if (resized)
        fclose(stream);
    return resized ? resized : stream;
}

static __attribute__((noinline)) FILE *open_binary(opener *real, const char *path)
{
    FILE *stream = real(path, "rb");
    int error = errno;
    struct stat status;
    if (stream && !fstat(fileno(stream), &status) && S_ISREG(status.st_mode) &&
        is_enclave(fileno(stream)))
        stream = reopen_enclave(real, path, stream);
    errno = error;
    return stream;
}

/* Open Enclave's host is linked statically, and says nothing of the enclaves that it loads. But it
 * reads each with this. */
EXPORTED FILE *fopen(const char *restrict path, const char *restrict mode)
{
    static opener *_Atomic real;
    if (!real)
        real = (opener *)(uintptr_t)cl_next_symbol("fopen");
    return *cl_enclave_folder() && mode && mode[0] == 'r' && mode[1] == 'b' && !mode[2]
               ? open_binary(real, path)
               : real(path, mode);
}
