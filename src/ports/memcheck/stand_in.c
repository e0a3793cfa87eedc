/* The stand-in is a copy of the file, with a few tables and a new list of sections after it. */
#include "ports/memcheck/stand_in.h"

#include "core/finding/eh_frame.h"
#include "ports/memcheck/process.h"
#include "ports/memcheck/unwritten.h"
#include "ports/memcheck/wrap.h"
#include "report/frame_rules.h"

#include <elf.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { NONE, TEXT, EH_FRAME, DEBUG_FRAME, SYMBOLS, NAMES, SECTIONS };

static const char *const section_names[SECTIONS] = {
    "", ".text", ".eh_frame", ".debug_frame", ".symtab", ".strtab"};

static const char *const wrapped[] = {"write",
                                      "pwrite",
                                      "send",
                                      "sendto",
                                      "writev",
                                      "pwritev",
                                      "sendmsg",
                                      "fwrite",
                                      "__floatscan",
                                      "fmt_fp",
                                      "cloister_copy_to_host",
                                      "cloister_call_host",
                                      "cloister_is_outside_enclave",
                                      "oe_memcpy_with_barrier",
                                      "oe_memmove_with_barrier",
                                      "oe_memcpy_s_with_barrier",
                                      "oe_memmove_s_with_barrier",
                                      "oe_call_host_function",
                                      "oe_is_outside_enclave"};

typedef struct source {
    address_range file;
    const loaded_image *image;
    const Elf64_Shdr *sections;
    size_t section_count;
    const Elf64_Shdr *section_strings;
    const Elf64_Shdr *symbols;
    const Elf64_Shdr *symbol_strings;
} source;

static const void *contents(const source *s, const Elf64_Shdr *section)
{
    uintptr_t start = section ? s->file.start + section->sh_offset : 0;
    return start && range_holds(s->file, start, section->sh_size) ? (const void *)start : NULL;
}

static const char *string_in(const source *s, const Elf64_Shdr *table, size_t offset)
{
    const char *strings = contents(s, table);
    return strings && offset < table->sh_size && !strings[table->sh_size - 1] ? strings + offset
                                                                              : "";
}

static const Elf64_Shdr *section_at(const source *s, size_t index)
{
    return index < s->section_count ? &s->sections[index] : NULL;
}

static const Elf64_Shdr *section_named(const source *s, const char *name)
{
    for (size_t i = 0; i < s->section_count; i++)
        if (!strcmp(string_in(s, s->section_strings, s->sections[i].sh_name), name))
            return contents(s, &s->sections[i]) ? &s->sections[i] : NULL;
    return NULL;
}

static source open_source(const loaded_image *image, const watched_image *file)
{
    const Elf64_Ehdr *header = file->bytes;
    source s = {.file = {(uintptr_t)header, (uintptr_t)header + file->size}, .image = image};
    s.sections = (const Elf64_Shdr *)(s.file.start + header->e_shoff);
    if (range_holds(s.file, (uintptr_t)s.sections, header->e_shnum * sizeof *s.sections))
        s.section_count = header->e_shnum;
    s.section_strings = section_at(&s, header->e_shstrndx);
    s.symbols = section_named(&s, ".symtab");
    s.symbol_strings = s.symbols ? section_at(&s, s.symbols->sh_link) : NULL;
    return s;
}

/* Moves `*index` on to the next function that is defined, and returns it, or NULL. */
static const Elf64_Sym *next_function(const source *s, size_t *index)
{
    const Elf64_Sym *symbols = contents(s, s->symbols);
    while (symbols && ++*index < s->symbols->sh_size / sizeof *symbols)
        if (ELF64_ST_TYPE(symbols[*index].st_info) == STT_FUNC && symbols[*index].st_shndx)
            return &symbols[*index];
    return NULL;
}

/* The link makes hidden functions local, but one of these two names is then likelier the user's. */
static const Elf64_Sym *function_named(const source *s, const char *name)
{
    const Elf64_Sym *f;
    for (size_t i = 0; (f = next_function(s, &i));)
        if (!strcmp(string_in(s, s->symbol_strings, f->st_name), name) &&
            (ELF64_ST_BIND(f->st_info) != STB_LOCAL ||
             (strcmp(name, "write") != 0 && strcmp(name, "send") != 0)))
            break;
    return f;
}

static bool write_missing_rules(FILE *out, const source *s)
{
    bool is_written = cl_write_common_rules(out);
    const Elf64_Sym *f;
    for (size_t i = 0; is_written && (f = next_function(s, &i));) {
        uintptr_t code = s->image->base + f->st_value;
        code_module module;
        unwind_rule rule;
        if (f->st_size && f->st_size <= LARGEST_FUNCTION &&
            cl_code_module_find(s->image, code, &module) &&
            range_holds(module.code, code, f->st_size) &&
            !cl_rule_from_eh_frame(&module, code, &rule))
            is_written =
                cl_write_frame_rules(out, 0, f->st_value, (const uint8_t *)code, f->st_size);
    }
    return is_written;
}

static Elf64_Shdr begin_section(FILE *out, uint32_t type)
{
    while (ftell(out) % 8 && fputc(0, out) != EOF)
        continue;
    return (Elf64_Shdr){.sh_type = type, .sh_offset = (Elf64_Off)ftell(out), .sh_addralign = 1};
}

static void end_section(FILE *out, Elf64_Shdr *section)
{
    section->sh_size = (Elf64_Off)ftell(out) - section->sh_offset;
}

static uint32_t add_name(FILE *out, const Elf64_Shdr *table, const char *prefix, const char *name)
{
    long offset = ftell(out) - (long)table->sh_offset;
    fprintf(out, "%s%s%c", prefix, name, 0);
    return (uint32_t)offset;
}

/* One table has the names of both the sections and the symbols. */
static void write_symbols(FILE *out, const source *s, Elf64_Shdr sections[SECTIONS])
{
    Elf64_Sym symbols[1 + COUNT_OF(wrapped)] = {0};
    size_t count = 1;
    sections[SYMBOLS] = (Elf64_Shdr){
        .sh_type = SHT_SYMTAB, .sh_link = NAMES, .sh_info = 1, .sh_entsize = sizeof *symbols};
    sections[NAMES] = begin_section(out, SHT_STRTAB);
    for (size_t i = 0; i < SECTIONS; i++)
        sections[i].sh_name = add_name(out, &sections[NAMES], "", section_names[i]);
    for (size_t i = 0; i < COUNT_OF(wrapped); i++) {
        const Elf64_Sym *f = function_named(s, wrapped[i]);
        if (f && (strcmp(wrapped[i], "fmt_fp") != 0 || function_named(s, "__fwritex")))
            symbols[count++] =
                (Elf64_Sym){add_name(out, &sections[NAMES], ENCLAVE_PREFIX, wrapped[i]),
                            ELF64_ST_INFO(STB_GLOBAL, STT_FUNC),
                            0,
                            TEXT,
                            f->st_value,
                            max_size(f->st_size, 1)};
    }
    end_section(out, &sections[NAMES]);
    sections[SYMBOLS].sh_offset = begin_section(out, SHT_SYMTAB).sh_offset;
    fwrite(symbols, sizeof *symbols, count, out);
    end_section(out, &sections[SYMBOLS]);
}

static bool is_fixed(const program_header *h)
{
    return h->type == SEGMENT_LOAD && !(h->flags & SEGMENT_WRITABLE);
}

static address_range pages_of(const loaded_image *image, const program_header *h)
{
    address_range bytes = segment_range(image, h);
    return (address_range){align_down(bytes.start, PAGE_BYTES), align_up(bytes.end, PAGE_BYTES)};
}

/* A loader may have changed the segments, so they are taken from memory. */
static bool write_stand_in(FILE *out, const source *s)
{
    const Elf64_Shdr *code = section_named(s, ".text");
    const Elf64_Shdr *tables = section_named(s, ".eh_frame");
    if (!code)
        return false;
    Elf64_Shdr sections[SECTIONS] = {
        [TEXT] = *code, [EH_FRAME] = tables ? *tables : (Elf64_Shdr){0}};
    size_t end = 0;
    for (const program_header *h = s->image->headers;
         h < s->image->headers + s->image->header_count; h++) {
        end = max_size(end, h->type == SEGMENT_LOAD ? h->offset + h->file_size : 0);
        if (is_fixed(h) && !fseek(out, (long)h->offset, SEEK_SET))
            fwrite((const void *)segment_range(s->image, h).start, 1, h->file_size, out);
    }
    fseek(out, (long)align_up(end, PAGE_BYTES), SEEK_SET);
    sections[DEBUG_FRAME] = begin_section(out, SHT_PROGBITS);
    bool is_written = write_missing_rules(out, s);
    end_section(out, &sections[DEBUG_FRAME]);
    write_symbols(out, s, sections);

    Elf64_Ehdr header = *(const Elf64_Ehdr *)s->file.start;
    header.e_shoff = begin_section(out, SHT_NULL).sh_offset;
    header.e_shnum = SECTIONS;
    header.e_shstrndx = NAMES;
    return is_written && fwrite(sections, sizeof sections, 1, out) && !fseek(out, 0, SEEK_SET) &&
           fwrite(&header, sizeof header, 1, out) && !fflush(out) && !ferror(out);
}

/* Valgrind reads the file once it has seen its code and then its variables mapped. It does not mind
 * where those are, so the real ones stay as they are. */
static bool map_segments(const loaded_image *image, int descriptor)
{
    for (int is_writable = 0; is_writable <= 1; is_writable++) {
        for (const program_header *h = image->headers; h < image->headers + image->header_count;
             h++) {
            if (h->type != SEGMENT_LOAD || is_fixed(h) == is_writable)
                continue;
            address_range pages = pages_of(image, h);
            size_t size = is_writable
                              ? align_up(h->offset % PAGE_BYTES + h->file_size + 1, PAGE_BYTES)
                              : range_size(pages);
            int prot = PROT_READ | (is_writable ? PROT_WRITE : 0) |
                       (h->flags & SEGMENT_EXECUTABLE ? PROT_EXEC : 0);
            void *mapped = mmap(is_writable ? NULL : (void *)pages.start, size, prot,
                                MAP_PRIVATE | (is_writable ? 0 : MAP_FIXED), descriptor,
                                (off_t)align_down(h->offset, PAGE_BYTES));
            if (mapped == MAP_FAILED)
                return false;
            if (is_writable)
                munmap(mapped, size);
        }
    }
    return true;
}

static void announce(const char *stand_in_path, const char *path)
{
    static char buffer[6 * PATH_MAX + 100];
    static char whole[PATH_MAX];
    text line = text_in(buffer, sizeof buffer);
    cl_record_begin(&line, "stand-in", 0);
    cl_record_add_key(&line, "name");
    cl_text_add_escaped(&line, basename(stand_in_path));
    cl_record_add_key(&line, "path");
    cl_text_add_escaped(&line, realpath(path, whole) ? whole : path);
    cl_send_record(&line);
}

stand_in cl_map_stand_in(const loaded_image *image, const watched_image *file)
{
    source s = open_source(image, file);
    const Elf64_Sym *replier = function_named(&s, "oe_handle_call_enclave_function");
    uintptr_t start = replier ? image->base + replier->st_value : 0;
    const Elf64_Sym *writer = function_named(&s, "__fwritex");
    stand_in made = {false,
                     s.symbols,
                     {start, replier ? start + replier->st_size : 0},
                     writer ? image->base + writer->st_value : 0};
    char *path = cl_new_scratch_path("stand-in");
    FILE *out = path ? fopen(path, "w+xe") : NULL;
    if (out) {
        announce(path, file->path);
        made.is_mapped = write_stand_in(out, &s) && map_segments(image, fileno(out));
        fclose(out);
        unlink(path);
    }
    free(path);
    return made;
}

/* Only munmap makes Valgrind forget the file. */
void cl_unmap_stand_in(const loaded_image *image)
{
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++) {
        address_range pages = pages_of(image, h);
        if (is_fixed(h) && !munmap((void *)pages.start, range_size(pages)))
            (void)mmap((void *)pages.start, range_size(pages), PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0);
    }
}
