#include "tools/cli/running/sdk_file.h"

#include "core/base/elf_note.h"
#include "report/symbols.h"
#include "tools/cli/common/file_copy.h"
#include "tools/cli/common/files.h"

#include <errno.h>
#include <gelf.h>
#include <unistd.h>

/* In the properties, which end with the signature and a marker. */
enum { SIZES_AT = 8, SIGNATURE_SIZE = 1808, MARKER_SIZE = 8 };

static void read_notes(Elf_Data *data, sdk_file *file)
{
    GElf_Nhdr note;
    size_t owner, value;
    for (size_t at = 0; data && (at = gelf_getnote(data, at, &note, &owner, &value));) {
        if (note.n_namesz != sizeof ABI_NOTE_OWNER ||
            memcmp((char *)data->d_buf + owner, ABI_NOTE_OWNER, note.n_namesz) != 0)
            continue;
        file->has_debug_malloc |= note.n_type == ABI_NOTE_DEBUG_MALLOC;
        file->has_channel |= note.n_type == ABI_NOTE_CHANNEL;
        file->has_compiled_engine |= note.n_type == ABI_NOTE_COMPILED_ENGINE;
    }
}

static uint32_t size_of_properties(file_copy whole, size_t at)
{
    uint32_t size = 0;
    if (at < whole.size && whole.size - at >= sizeof size)
        memcpy(&size, whole.bytes + at, sizeof size);
    return size >= SIZES_AT + sizeof(sdk_sizes) + SIGNATURE_SIZE + MARKER_SIZE &&
                   size <= whole.size - at
               ? size
               : 0;
}

static void read_sections(Elf *elf, file_copy whole, sdk_file *file)
{
    size_t names = 0;
    GElf_Shdr header;
    elf_getshdrstrndx(elf, &names);
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        const char *name =
            gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (name && !strcmp(name, ".note.sgxmeta") && header.sh_offset <= whole.size &&
            header.sh_size <= whole.size - header.sh_offset) {
            file->is_intels = true;
            file->properties_at = header.sh_offset;
            file->properties_size = header.sh_size;
            read_intel_sizes(whole.bytes + header.sh_offset, header.sh_size, &file->sizes);
        } else if (name && header.sh_type == SHT_NOTE) {
            read_notes(elf_getdata(section, NULL), file);
        } else if (name && !strcmp(name, ".oeinfo") &&
                   size_of_properties(whole, header.sh_offset)) {
            file->properties_at = header.sh_offset;
            file->properties_size = size_of_properties(whole, header.sh_offset);
            memcpy(&file->sizes, whole.bytes + header.sh_offset + SIZES_AT, sizeof file->sizes);
        }
    }
}

static char *from_here(const char *path)
{
    char *here = realpath(".", NULL);
    size_t length = here ? strlen(here) : 0;
    bool is_under = here && has_prefix(path, here) && path[length] == '/';
    free(here);
    return format_text("%s", is_under ? path + length + 1 : path);
}

sdk_file read_sdk_file(const char *path, const char *identity)
{
    sdk_file file = {format_text("%s", path), from_here(path),
                     .identity = format_text("%s", identity)};
    file_copy whole = map_file(path);
    Elf *elf = whole.bytes && elf_version(EV_CURRENT) ? elf_memory(whole.bytes, whole.size) : NULL;
    if (elf && elf_kind(elf) == ELF_K_ELF) {
        cl_build_id_of(elf, file.build_id);
        read_sections(elf, whole, &file);
    }
    elf_end(elf);
    unmap_file(whole);
    return file;
}

/* With no signature, the SDK signs an enclave for debugging as it loads. */
static bool write_properties(char *properties, size_t size, sdk_sizes sizes)
{
    if (!size || size_of_properties((file_copy){properties, size}, 0) != size)
        return false;
    memcpy(properties + SIZES_AT, &sizes, sizeof sizes);
    memset(properties + size - MARKER_SIZE - SIGNATURE_SIZE, 0, SIGNATURE_SIZE);
    return true;
}

void write_resized(const sdk_file *file, sdk_sizes sizes, const char *path)
{
    file_copy whole = map_file(file->path);
    if (file->properties_at + file->properties_size > whole.size ||
        !(file->is_intels ? write_intel_sizes : write_properties)(whole.bytes + file->properties_at,
                                                                  file->properties_size, sizes))
        die("%s has changed, or cannot be given these sizes", file->name);
    FILE *copy = fopen(path, "we");
    if (!copy || fwrite(whole.bytes, 1, whole.size, copy) != whole.size || fclose(copy))
        die("cannot write %s: %s", path, strerror(errno));
    unmap_file(whole);
}
