#include "simulator/linker/image.h"

#include "simulator/linker/error.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_IMAGE_SIZE (64 * GIB)
#define MAX_FILE_SIZE (8 * GIB) /* the host keeps a copy */
#define MAX_TLS_SIZE (64 * MIB)

#define REFUSE(file, format, ...) cl_fail(OE_INVALID_IMAGE, "%s " format, (file)->path, __VA_ARGS__)
#define IS_NOT(file, why) \
    REFUSE(file, "is not %s: %s", (file)->kind == MODULE_IMAGE ? "a module" : "an enclave", why)
#define IS_FOREIGN(file)                                                                \
    IS_NOT(file, (file)->kind == MODULE_IMAGE ? "build one with `cloister cc --module`" \
                                              : "build one with `cloister cc`")

_Static_assert(sizeof(program_header) == sizeof(Elf64_Phdr), "the same layout");

static bool fits(uint64_t offset, uint64_t size, uint64_t limit)
{
    return offset <= limit && size <= limit - offset;
}

static oe_result_t unreadable(const image *file)
{
    return cl_fail(OE_FAILURE, "cannot read %s: %s", file->path, strerror(errno));
}

static oe_result_t truncated(const image *file, uint64_t file_size)
{
    return REFUSE(file, "is truncated: it ends after %" PRIu64 " bytes", file_size);
}

static oe_result_t read_headers(image *file, uint64_t file_size)
{
    Elf64_Ehdr header = {0};
    ssize_t got = pread(file->descriptor, &header, sizeof header, 0);
    if (got < 0)
        return unreadable(file);
    if (got < SELFMAG || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return IS_NOT(file, got ? "it is not an ELF file" : "it is empty");
    if (got < (ssize_t)sizeof header)
        return truncated(file, file_size);
    if (header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_ident[EI_DATA] != ELFDATA2LSB ||
        header.e_machine != EM_X86_64)
        return REFUSE(file, "is for another architecture (ELF machine %u, %d-bit), not x86-64",
                      header.e_machine, header.e_ident[EI_CLASS] * 32);
    if (header.e_type != ET_DYN)
        return IS_FOREIGN(file);
    if (header.e_phentsize != sizeof(Elf64_Phdr) || header.e_phnum > MAX_PROGRAM_HEADERS)
        return DAMAGED(file->path, "its program headers make no sense");

    size_t size = header.e_phnum * sizeof(Elf64_Phdr);
    if (!fits(header.e_shoff, (uint64_t)header.e_shnum * header.e_shentsize, file_size) ||
        !fits(header.e_phoff, size, file_size))
        return truncated(file, file_size);
    if ((got = pread(file->descriptor, file->headers, size, (off_t)header.e_phoff)) !=
        (ssize_t)size)
        return got < 0 ? unreadable(file) : truncated(file, file_size);
    file->header_count = header.e_phnum;
    file->entry = header.e_entry;
    file->sections_offset = header.e_shoff;
    file->section_count = header.e_shnum;
    /* Whoever is inside finds the headers in the first segment. */
    for (size_t i = 0; i < file->header_count; i++)
        if (file->headers[i].type == PT_LOAD && !file->headers[i].address &&
            (header.e_phoff % 8 || !fits(header.e_phoff, size, file->headers[i].file_size) ||
             !(file->headers[i].flags & PF_R) ||
             (file->kind == MODULE_IMAGE && file->headers[i].flags & PF_W)))
            return DAMAGED(file->path, "its first segment does not hold its program headers");
    return OE_OK;
}

static void take_note(image *file, uint32_t type, const void *value, size_t size)
{
    if (type == ABI_NOTE_VERSION || type == ABI_NOTE_MODULE)
        memcpy(&file->abi_version, value, min_size(size, sizeof(uint64_t)));
    else if (type == ABI_NOTE_SETTINGS)
        memcpy(&file->settings, value, min_size(size, sizeof(abi_settings)));
    file->has_debug_malloc |= type == ABI_NOTE_DEBUG_MALLOC;
    file->has_compiled_engine |= type == ABI_NOTE_COMPILED_ENGINE;
    file->checks_host_memory |= type == ABI_NOTE_HOST_MEMORY;
    file->has_module_note |= type == ABI_NOTE_MODULE;
}

static bool read_notes(image *file, const program_header *header)
{
    enum { MOST_NOTES = 1000 };
    size_t alignment = header->alignment == 8 ? 8 : 4;
    uint64_t at = 0;
    for (int i = 0; i < MOST_NOTES && fits(at, sizeof(Elf64_Nhdr), header->file_size); i++) {
        struct {
            Elf64_Nhdr head;
            char rest[128];
        } note = {0};
        if (pread(file->descriptor, &note, min_size(sizeof note, header->file_size - at),
                  (off_t)(header->offset + at)) < 0)
            return false;
        uint64_t value = align_up(sizeof note.head + note.head.n_namesz, alignment);
        if (note.head.n_namesz == sizeof ABI_NOTE_OWNER &&
            !memcmp(note.rest, ABI_NOTE_OWNER, sizeof ABI_NOTE_OWNER))
            take_note(file, note.head.n_type, (const char *)&note + value, note.head.n_descsz);
        at += align_up(value + note.head.n_descsz, alignment);
    }
    return true;
}

static oe_result_t check_identity(image *file, uint64_t file_size)
{
    for (size_t i = 0; i < file->header_count; i++) {
        if (!fits(file->headers[i].offset, file->headers[i].file_size, file_size))
            return truncated(file, file_size);
        if (file->headers[i].type == PT_NOTE && !read_notes(file, &file->headers[i]))
            return unreadable(file);
    }
    if (!file->abi_version || file->has_module_note != (file->kind == MODULE_IMAGE))
        return IS_FOREIGN(file);
    if (file->abi_version > ABI_VERSION)
        return REFUSE(file, "needs a newer Cloister: it has enclave format %" PRIu64,
                      file->abi_version);
    return OE_OK;
}

/* Segments do not overlap, so there is at most one. */
static const program_header *segment_holding(const loaded_image *loaded, uint64_t address,
                                             uint64_t size, uint32_t flags)
{
    for (size_t i = 0; i < loaded->header_count; i++) {
        const program_header *header = &loaded->headers[i];
        if (header->type == PT_LOAD && (header->flags & flags) == flags &&
            address >= header->address &&
            fits(address - header->address, size, header->memory_size))
            return header;
    }
    return NULL;
}

bool cl_image_holds(const loaded_image *loaded, uint64_t address, uint64_t size, uint32_t flags)
{
    return segment_holding(loaded, address, size, flags);
}

bool cl_image_stores(const loaded_image *loaded, uint64_t address, uint64_t size)
{
    const program_header *header = segment_holding(loaded, address, size, PF_R);
    return header && fits(address - header->address, size, header->file_size);
}

static oe_result_t check_segments(image *file)
{
    const loaded_image loaded = image_at(file, 0);
    for (size_t i = 0; i < file->header_count; i++) {
        const program_header *header = &file->headers[i];
        if (header->type == PT_LOAD) {
            if (!fits(header->address, header->memory_size, MAX_IMAGE_SIZE))
                return DAMAGED(file->path, "a segment ends beyond the limit of 64 GiB");
            if (header->file_size > header->memory_size || header->address < file->size ||
                (!file->size && (header->address || header->offset)))
                return DAMAGED(file->path, "its segments overlap or are out of order");
            if (file->kind == MODULE_IMAGE && header->flags & PF_W && header->flags & PF_X)
                return REFUSE(file, "has a segment that is %s", "writable and executable at once");
            file->size = align_up(header->address + header->memory_size, PAGE_BYTES);
        } else if (header->type == PT_TLS) {
            file->tls_alignment = max_size(header->alignment, 1);
            if (header->memory_size > MAX_TLS_SIZE || file->tls_alignment > PAGE_BYTES)
                return REFUSE(file, "has thread-local variables %s",
                              "larger than 64 MiB, or aligned to more than 4 KiB");
            if (!is_power_of_two(file->tls_alignment) || header->file_size > header->memory_size ||
                (header->file_size &&
                 !cl_image_holds(&loaded, header->address, header->file_size, PF_R)))
                return DAMAGED(file->path, "its thread-local segment makes no sense");
            if (header->address % file->tls_alignment)
                return REFUSE(file, "has thread-local variables %s",
                              "that its linker script has left misaligned");
            file->tls_size = align_up(header->memory_size, file->tls_alignment);
        }
    }
    if (!file->size)
        return DAMAGED(file->path, "it has nothing to load");
    if (file->kind == ENCLAVE_IMAGE && !cl_image_holds(&loaded, file->entry, 1, PF_X))
        return DAMAGED(file->path, "its entry point is not in its code");
    return OE_OK;
}

oe_result_t cl_image_read(const char *path, int descriptor, image_kind kind, image *out)
{
    struct stat status;
    *out = (image){.path = path, .kind = kind, .descriptor = descriptor, .tls_alignment = 1};
    if (fstat(descriptor, &status))
        return unreadable(out);
    if (!S_ISREG(status.st_mode))
        return IS_NOT(out, "it is not a regular file");
    if ((uint64_t)status.st_size > MAX_FILE_SIZE)
        return REFUSE(out, "is larger than the limit of %zu GiB", MAX_FILE_SIZE / GIB);
    out->identity = (abi_file_id){status.st_dev, status.st_ino};
    oe_result_t result = read_headers(out, (uint64_t)status.st_size);
    if (result == OE_OK)
        result = check_identity(out, (uint64_t)status.st_size);
    return result == OE_OK ? check_segments(out) : result;
}

oe_result_t cl_image_open(const char *path, image_kind kind, image *out)
{
    /* O_NONBLOCK, so that a FIFO is refused rather than waited for. */
    int descriptor = out->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return cl_fail(errno == ENOENT ? OE_NOT_FOUND : OE_FAILURE, "cannot open %s: %s", path,
                       strerror(errno));
    oe_result_t result = cl_image_read(path, descriptor, kind, out);
    if (result != OE_OK)
        cl_image_close(out);
    return result;
}

void cl_image_close(image *file)
{
    if (file->descriptor >= 0)
        close(file->descriptor);
    file->descriptor = -1;
}

oe_result_t cl_image_copy(const image *file, uintptr_t base)
{
    for (const program_header *h = file->headers; h < file->headers + file->header_count; h++) {
        for (uint64_t done = 0; h->type == PT_LOAD && done < h->file_size;) {
            ssize_t got = pread(file->descriptor, (void *)(base + h->address + done),
                                h->file_size - done, (off_t)(h->offset + done));
            if (got <= 0)
                return got ? unreadable(file) : truncated(file, h->offset + done);
            done += (uint64_t)got;
        }
    }
    return OE_OK;
}
