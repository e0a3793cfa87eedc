#include "host/image.h"

#include "host/error.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_IMAGE_SIZE (64 * GIB)
#define MAX_TLS_SIZE (64 * MIB)

#define REFUSE(file, format, ...) cl_fail(OE_INVALID_IMAGE, "%s " format, (file)->path, __VA_ARGS__)
#define DAMAGED(file, what) REFUSE(file, "is damaged: %s", what)
#define NOT_AN_ENCLAVE(file) REFUSE(file, "is not an enclave: %s", "build one with `cloister cc`")

_Static_assert(sizeof(program_header) == sizeof(Elf64_Phdr), "the same layout");

static bool fits(uint64_t offset, uint64_t size, uint64_t limit)
{
    return offset <= limit && size <= limit - offset;
}

static oe_result_t truncated(const image *file, uint64_t file_size)
{
    return REFUSE(file, "is truncated: it ends after %" PRIu64 " bytes", file_size);
}

static oe_result_t read_headers(image *file, uint64_t file_size)
{
    Elf64_Ehdr header = {0};
    ssize_t got = pread(file->descriptor, &header, sizeof header, 0);
    if (got < SELFMAG || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return REFUSE(file, "is not an enclave: %s", got ? "it is not an ELF file" : "it is empty");
    if (got < (ssize_t)sizeof header)
        return truncated(file, file_size);
    if (header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_ident[EI_DATA] != ELFDATA2LSB ||
        header.e_machine != EM_X86_64)
        return REFUSE(file, "is for another architecture (ELF machine %u, %d-bit), not x86-64",
                      header.e_machine, header.e_ident[EI_CLASS] * 32);
    if (header.e_type != ET_DYN)
        return NOT_AN_ENCLAVE(file);
    if (header.e_phentsize != sizeof(Elf64_Phdr) || header.e_phnum > MAX_PROGRAM_HEADERS)
        return DAMAGED(file, "its program headers make no sense");

    size_t size = header.e_phnum * sizeof(Elf64_Phdr);
    if (!fits(header.e_shoff, (uint64_t)header.e_shnum * header.e_shentsize, file_size) ||
        pread(file->descriptor, file->headers, size, (off_t)header.e_phoff) != (ssize_t)size)
        return truncated(file, file_size);
    file->header_count = header.e_phnum;
    file->entry = header.e_entry;
    return OE_OK;
}

static void read_notes(image *file, const program_header *header)
{
    Elf_Data *data = elf_getdata_rawchunk(file->elf, (int64_t)header->offset, header->file_size,
                                          header->alignment == 8 ? ELF_T_NHDR8 : ELF_T_NHDR);
    GElf_Nhdr note;
    size_t name;
    size_t value;
    for (size_t at = 0; data && (at = gelf_getnote(data, at, &note, &name, &value));) {
        const char *bytes = data->d_buf;
        if (note.n_namesz != sizeof ABI_NOTE_OWNER ||
            memcmp(bytes + name, ABI_NOTE_OWNER, sizeof ABI_NOTE_OWNER) != 0)
            continue;
        if (note.n_type == ABI_NOTE_VERSION)
            memcpy(&file->abi_version, bytes + value, min_size(note.n_descsz, sizeof(uint64_t)));
        else if (note.n_type == ABI_NOTE_SETTINGS)
            memcpy(&file->settings, bytes + value, min_size(note.n_descsz, sizeof(abi_settings)));
        else if (note.n_type == ABI_NOTE_DEBUG_MALLOC)
            file->has_debug_malloc = true;
    }
}

static oe_result_t check_identity(image *file, uint64_t file_size)
{
    for (size_t i = 0; i < file->header_count; i++) {
        if (!fits(file->headers[i].offset, file->headers[i].file_size, file_size))
            return truncated(file, file_size);
        if (file->headers[i].type == PT_NOTE)
            read_notes(file, &file->headers[i]);
    }
    if (!file->abi_version)
        return NOT_AN_ENCLAVE(file);
    if (file->abi_version > ABI_VERSION)
        return REFUSE(file, "needs a newer Cloister: it has enclave format %" PRIu64,
                      file->abi_version);
    return OE_OK;
}

bool cl_image_holds(const image *file, uint64_t address, uint64_t size, uint32_t flags)
{
    for (size_t i = 0; i < file->header_count; i++) {
        const program_header *header = &file->headers[i];
        if (header->type == PT_LOAD && (header->flags & flags) == flags &&
            address >= header->address &&
            fits(address - header->address, size, header->memory_size))
            return true;
    }
    return false;
}

static oe_result_t check_segments(image *file)
{
    for (size_t i = 0; i < file->header_count; i++) {
        const program_header *header = &file->headers[i];
        if (header->type == PT_LOAD) {
            if (!fits(header->address, header->memory_size, MAX_IMAGE_SIZE))
                return DAMAGED(file, "a segment ends beyond the limit of 64 GiB");
            if (header->file_size > header->memory_size || header->address < file->size ||
                (!file->size && (header->address || header->offset)))
                return DAMAGED(file, "its segments overlap or are out of order");
            file->size = align_up(header->address + header->memory_size, PAGE_BYTES);
        } else if (header->type == PT_TLS) {
            file->tls_alignment = max_size(header->alignment, 1);
            if (header->memory_size > MAX_TLS_SIZE || file->tls_alignment > PAGE_BYTES)
                return REFUSE(file, "has thread-local variables %s",
                              "larger than 64 MiB, or aligned to more than 4 KiB");
            if (!is_power_of_two(file->tls_alignment) || header->file_size > header->memory_size ||
                (header->file_size &&
                 !cl_image_holds(file, header->address, header->file_size, PF_R)))
                return DAMAGED(file, "its thread-local segment makes no sense");
            file->tls_size = align_up(header->memory_size, file->tls_alignment);
        }
    }
    if (!cl_image_holds(file, file->entry, 1, PF_X))
        return DAMAGED(file, "its entry point is not in its code");
    return OE_OK;
}

static oe_result_t inspect(image *file)
{
    struct stat status;
    if (fstat(file->descriptor, &status) || !S_ISREG(status.st_mode))
        return REFUSE(file, "is not an enclave: %s", "it is not a regular file");
    oe_result_t result = read_headers(file, (uint64_t)status.st_size);
    if (result != OE_OK)
        return result;
    elf_version(EV_CURRENT);
    file->elf = elf_begin(file->descriptor, ELF_C_READ, NULL);
    if (!file->elf)
        return DAMAGED(file, elf_errmsg(-1));
    result = check_identity(file, (uint64_t)status.st_size);
    return result == OE_OK ? check_segments(file) : result;
}

oe_result_t cl_image_open(const char *path, image *out)
{
    /* O_NONBLOCK, so that a FIFO is refused rather than waited for. */
    *out = (image){.path = path, .tls_alignment = 1};
    out->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (out->descriptor < 0)
        return cl_fail(errno == ENOENT ? OE_NOT_FOUND : OE_FAILURE, "cannot open %s: %s", path,
                       strerror(errno));
    oe_result_t result = inspect(out);
    if (result != OE_OK)
        cl_image_close(out);
    return result;
}

void cl_image_close(image *file)
{
    elf_end(file->elf);
    close(file->descriptor);
}
