#include "report/debug_sections.h"

#include "core/base/bits.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { COMPRESSED_BY_ZSTD = 2, LONGEST_NAME = 24, LEAST_INDEX_BYTES_FOR_A_UNIT = 28 };

static const char *const part_names[DEBUG_PARTS] = {
    ".debug_info",        ".debug_abbrev",   ".debug_line",   ".debug_line_str",  ".debug_str",
    ".debug_str_offsets", ".debug_addr",     ".debug_ranges", ".debug_rnglists",  ".debug_loc",
    ".debug_loclists",    ".debug_cu_index", ".debug_sup",    ".gnu_debugaltlink"};

/* libdw gets the parts before the index. It refuses a file of only strings, as dwz may write, so
 * there is always one byte of .debug_frame too. */
enum { NAMES_SECTION = 1, FRAME_SECTION, FIRST_PART, VIEW_SECTIONS = FIRST_PART + PART_CU_INDEX };

typedef struct view_header {
    Elf64_Ehdr file;
    Elf64_Shdr sections[VIEW_SECTIONS];
    char names[VIEW_SECTIONS][LONGEST_NAME];
} view_header;

/* Loaded only when needed, so that no host has to link it. */
static size_t (*zstd_decompress)(void *to, size_t room, const void *from, size_t size);

static void find_zstd(void)
{
    void *library = dlopen("libzstd.so.1", RTLD_LAZY);
    *(void **)&zstd_decompress = library ? dlsym(library, "ZSTD_decompress") : NULL;
}

typedef struct stored_part {
    byte_span stored;
    size_t size;
    bool is_zstd;
} stored_part;

static section_result examine(Elf *elf, Elf_Scn *section, const GElf_Shdr *header, bool has_z_name,
                              stored_part *out)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    GElf_Chdr packing = {0};
    if (header->sh_flags & SHF_COMPRESSED) {
        if (!gelf_getchdr(section, &packing))
            return SECTIONS_DAMAGED;
        if (packing.ch_type != ELFCOMPRESS_ZLIB && packing.ch_type != COMPRESSED_BY_ZSTD)
            return SECTIONS_UNKNOWN_COMPRESSION;
        if (packing.ch_type == ELFCOMPRESS_ZLIB && elf_compress(section, 0, 0) < 0)
            return SECTIONS_DAMAGED;
    } else if (has_z_name && elf_compress_gnu(section, 0, 0) < 0) {
        return SECTIONS_DAMAGED;
    }
    const Elf_Data *data = elf_getdata(section, NULL);
    if (!data || !data->d_buf)
        return SECTIONS_DAMAGED;
    *out = (stored_part){{data->d_buf, data->d_size}, data->d_size, false};
    if (packing.ch_type != COMPRESSED_BY_ZSTD)
        return SECTIONS_READ;
    take_bytes(&out->stored, gelf_fsize(elf, ELF_T_CHDR, 1, EV_CURRENT));
    *out = (stored_part){out->stored, packing.ch_size, true};
    pthread_once(&once, find_zstd);
    return zstd_decompress ? SECTIONS_READ : SECTIONS_NEED_ZSTD;
}

static debug_part part_named(const char *name, bool is_split)
{
    const char *stem = name + (strncmp(name, ".zdebug", 7) ? *name == '.' : 2);
    debug_part part = 0;
    for (; part < DEBUG_PARTS; part++) {
        size_t length = strlen(part_names[part]) - 1;
        if (!strncmp(stem, part_names[part] + 1, length) &&
            !strcmp(stem + length, is_split && part != PART_CU_INDEX ? ".dwo" : ""))
            break;
    }
    return part;
}

static section_result find_parts(Elf *elf, bool is_split, stored_part found[DEBUG_PARTS])
{
    size_t names;
    GElf_Shdr header;
    if (elf_getshdrstrndx(elf, &names))
        return SECTIONS_DAMAGED;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        const char *name =
            gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        debug_part part = name ? part_named(name, is_split) : DEBUG_PARTS;
        if (part == DEBUG_PARTS || header.sh_type == SHT_NOBITS || !header.sh_size)
            continue;
        /* In a .dwo file, each type unit may have a .debug_info before that of the code. */
        stored_part each;
        section_result result = examine(elf, section, &header, name[1] == 'z', &each);
        if (result != SECTIONS_READ)
            return result;
        found[part] = each;
    }
    return SECTIONS_READ;
}

section_result cl_sections_read(Elf *elf, bool is_split, debug_sections *out)
{
    stored_part found[DEBUG_PARTS] = {0};
    *out = (debug_sections){0};
    section_result result = find_parts(elf, is_split, found);
    if (result != SECTIONS_READ)
        return result;

    size_t views = 1 + found[PART_CU_INDEX].size / LEAST_INDEX_BYTES_FOR_A_UNIT;
    size_t size = views * sizeof(view_header);
    for (debug_part part = 0; part < DEBUG_PARTS; part++) {
        if (found[part].size > 64 * GIB)
            return SECTIONS_DAMAGED;
        size += found[part].size;
    }
    *out = (debug_sections){.is_split = is_split, calloc(1, size + 1), size, views};
    if (!out->memory)
        return SECTIONS_TOO_LARGE;

    unsigned char *next = out->memory + views * sizeof(view_header);
    for (debug_part part = 0; part < DEBUG_PARTS; next += found[part++].size) {
        const stored_part *from = &found[part];
        out->parts[part] = (byte_span){next, from->size};
        if (!from->is_zstd && from->size) {
            memcpy(next, from->stored.bytes, from->size);
        } else if (from->size && zstd_decompress(next, from->size, from->stored.bytes,
                                                 from->stored.size) != from->size) {
            cl_sections_free(out);
            return SECTIONS_DAMAGED;
        }
    }
    return SECTIONS_READ;
}

void cl_sections_free(debug_sections *sections)
{
    free(sections->memory);
    *sections = (debug_sections){0};
}

static void add_section(view_header *h, size_t index, const char *name, const char *ending,
                        byte_span contents)
{
    snprintf(h->names[index], LONGEST_NAME, "%s%s", name, ending);
    h->sections[index] = (Elf64_Shdr){.sh_name = (Elf64_Word)(index * LONGEST_NAME),
                                      .sh_type = index == NAMES_SECTION ? SHT_STRTAB : SHT_PROGBITS,
                                      .sh_offset = (uintptr_t)contents.bytes - (uintptr_t)h,
                                      .sh_size = contents.size,
                                      .sh_addralign = 1};
}

/* The header makes an ELF file of all the memory that follows it. */
debug_view cl_view_open(debug_sections *sections, const byte_span parts[DEBUG_PARTS])
{
    if (!sections->views_left)
        return (debug_view){0};
    size_t offset = --sections->views_left * sizeof(view_header);
    view_header *h = (view_header *)(void *)(sections->memory + offset);
    const char *ending = sections->is_split ? ".dwo" : "";
    h->file = (Elf64_Ehdr){
        .e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
        .e_type = ET_DYN,
        .e_machine = EM_X86_64,
        .e_version = EV_CURRENT,
        .e_shoff = offsetof(view_header, sections),
        .e_ehsize = sizeof h->file,
        .e_shentsize = sizeof h->sections[0],
        .e_shnum = VIEW_SECTIONS,
        .e_shstrndx = NAMES_SECTION};
    byte_span names = {(const unsigned char *)h->names, sizeof h->names};
    add_section(h, NAMES_SECTION, ".shstrtab", "", names);
    add_section(h, FRAME_SECTION, ".debug_frame", ending, (byte_span){names.bytes, 1});
    for (debug_part part = 0; part < PART_CU_INDEX; part++)
        if (parts[part].size)
            add_section(h, FIRST_PART + part, part_names[part], ending, parts[part]);

    Elf *elf = elf_memory((char *)h, sections->size - offset);
    return (debug_view){elf, elf ? dwarf_begin_elf(elf, DWARF_C_READ, NULL) : NULL};
}

void cl_view_close(debug_view *view)
{
    dwarf_end(view->dwarf);
    elf_end(view->elf);
    *view = (debug_view){0};
}
