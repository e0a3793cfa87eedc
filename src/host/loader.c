/* Segments are copied rather than mapped from the file, as on real hardware, so rebuilding an
 * enclave never disturbs one that is running. */
#include "host/error.h"
#include "host/image.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static oe_result_t protect(const image *file, uintptr_t start, uintptr_t end, int protection)
{
    start = align_down(start, PAGE_BYTES);
    if (!mprotect((void *)start, end - start, protection))
        return OE_OK;
    return cl_fail(OE_OUT_OF_MEMORY, "cannot map %s: %s", file->path, strerror(errno));
}

static oe_result_t copy_segment(const image *file, const program_header *header, uintptr_t base)
{
    uintptr_t start = base + header->address;
    oe_result_t result = protect(file, start, start + header->memory_size, PROT_READ | PROT_WRITE);
    for (uint64_t done = 0; result == OE_OK && done < header->file_size;) {
        ssize_t got = pread(file->descriptor, (void *)(start + done), header->file_size - done,
                            (off_t)(header->offset + done));
        if (got <= 0)
            return cl_fail(OE_FAILURE, "cannot read %s: %s", file->path,
                           got ? strerror(errno) : "it shrank while being loaded");
        done += (uint64_t)got;
    }
    return result;
}

static oe_result_t apply_relocations(const image *file, uintptr_t base, uint64_t table,
                                     uint64_t size)
{
    if (size && !cl_image_holds(file, table, size, 0))
        return cl_fail(OE_INVALID_IMAGE, "%s is damaged: its relocations are missing", file->path);
    for (uint64_t at = 0; size - at >= sizeof(Elf64_Rela); at += sizeof(Elf64_Rela)) {
        Elf64_Rela relocation;
        memcpy(&relocation, (void *)(base + table + at), sizeof relocation);
        unsigned type = ELF64_R_TYPE(relocation.r_info);
        if (type == R_X86_64_NONE)
            continue;
        if (type != R_X86_64_RELATIVE)
            return cl_fail(OE_INVALID_IMAGE, "%s has a relocation of type %u, %s", file->path, type,
                           type == R_X86_64_IRELATIVE ? "from an ifunc, which musl does not support"
                                                      : "which a static enclave cannot have");
        if (!cl_image_holds(file, relocation.r_offset, sizeof(uint64_t), 0))
            return cl_fail(OE_INVALID_IMAGE, "%s is damaged: a relocation points outside it",
                           file->path);
        uint64_t value = base + (uint64_t)relocation.r_addend;
        memcpy((void *)(base + relocation.r_offset), &value, sizeof value);
    }
    return OE_OK;
}

static oe_result_t relocate(const image *file, const program_header *dynamic, uintptr_t base)
{
    uint64_t values[DT_NUM] = {0};
    if (!cl_image_holds(file, dynamic->address, dynamic->memory_size, 0))
        return cl_fail(OE_INVALID_IMAGE, "%s is damaged: it has no dynamic section", file->path);
    for (uint64_t at = 0; dynamic->memory_size - at >= sizeof(Elf64_Dyn); at += sizeof(Elf64_Dyn)) {
        Elf64_Dyn entry;
        memcpy(&entry, (void *)(base + dynamic->address + at), sizeof entry);
        if (entry.d_tag == DT_NULL)
            break;
        if (entry.d_tag == DT_NEEDED || entry.d_tag == DT_RELR)
            return cl_fail(OE_INVALID_IMAGE, "%s %s", file->path,
                           entry.d_tag == DT_NEEDED ? "needs a shared library: link statically"
                                                    : "has packed relocations: link without them");
        if (entry.d_tag > 0 && entry.d_tag < DT_NUM)
            values[entry.d_tag] = entry.d_un.d_val;
    }
    oe_result_t result = apply_relocations(file, base, values[DT_RELA], values[DT_RELASZ]);
    if (result == OE_OK)
        result = apply_relocations(file, base, values[DT_JMPREL], values[DT_PLTRELSZ]);
    return result;
}

static oe_result_t seal(const image *file, uintptr_t base)
{
    const loaded_image loaded = {base, file->headers, file->header_count};
    oe_result_t result = OE_OK;
    for (image_part part = {0}; result == OE_OK && cl_next_image_part(&loaded, &part);)
        result = protect(file, part.range.start, part.range.end, (int)part.prot);
    return result;
}

oe_result_t cl_image_load(const image *file, uintptr_t base)
{
    static const struct {
        uint32_t type;
        oe_result_t (*apply)(const image *, const program_header *, uintptr_t);
    } steps[] = {{PT_LOAD, copy_segment}, {PT_DYNAMIC, relocate}};

    oe_result_t result = OE_OK;
    for (size_t step = 0; step < COUNT_OF(steps); step++)
        for (size_t i = 0; i < file->header_count && result == OE_OK; i++)
            if (file->headers[i].type == steps[step].type)
                result = steps[step].apply(file, &file->headers[i], base);
    return result == OE_OK ? seal(file, base) : result;
}
