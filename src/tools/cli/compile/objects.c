#include "tools/cli/compile/objects.h"

#include "core/base/bits.h"

#include <ar.h>
#include <fcntl.h>
#include <gelf.h>
#include <unistd.h>

typedef struct open_file {
    int descriptor;
    Elf *elf; /* NULL if it cannot be read, which the linker will explain */
} open_file;

static open_file open_elf(const char *path)
{
    elf_version(EV_CURRENT);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    return (open_file){descriptor,
                       descriptor < 0 ? NULL : elf_begin(descriptor, ELF_C_READ_MMAP, NULL)};
}

static void close_elf(open_file file)
{
    elf_end(file.elf);
    if (file.descriptor >= 0)
        close(file.descriptor);
}

static bool is_object(Elf *file)
{
    size_t size = 0;
    const char *content = elf_kind(file) == ELF_K_NONE ? elf_rawfile(file, &size) : NULL;
    return elf_kind(file) == ELF_K_ELF ||
           (content && size > 4 && !memcmp(content, "BC\xc0\xde", 4));
}

void visit_objects(const char *path, object_visitor *visit, void *context)
{
    open_file file = open_elf(path);
    if (is_object(file.elf))
        visit(file.elf, path, context);
    Elf_Cmd next = elf_kind(file.elf) == ELF_K_AR ? ELF_C_READ_MMAP : ELF_C_NULL;
    for (Elf *member; (member = elf_begin(file.descriptor, next, file.elf)); elf_end(member)) {
        Elf_Arhdr *header = elf_getarhdr(member);
        if (header && is_object(member)) {
            char *name = format_text("%s(%s)", path, header->ar_name);
            visit(member, name, context);
            free(name);
        }
        next = elf_next(member);
    }
    close_elf(file);
}

/* The first section of a type, and in `strings` the index of the one that has its names. */
static Elf_Data *find_table(Elf *object, Elf64_Word type, size_t *strings)
{
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(object, section));) {
        if (gelf_getshdr(section, &header) && header.sh_type == type) {
            *strings = header.sh_link;
            return elf_getdata(section, NULL);
        }
    }
    return NULL;
}

static bool has_symbol(Elf *object, Elf64_Word table_type, bool is_defined,
                       const char *const *names)
{
    size_t strings;
    Elf_Data *table = find_table(object, table_type, &strings);
    GElf_Sym entry;
    for (int i = 0; table && gelf_getsym(table, i, &entry); i++) {
        const char *name = (entry.st_shndx != SHN_UNDEF) == is_defined
                               ? elf_strptr(object, strings, entry.st_name)
                               : NULL;
        for (size_t n = 0; name && names[n]; n++)
            if (!strcmp(name, names[n]))
                return true;
    }
    return false;
}

bool object_refers_to(Elf *object, const char *const *symbols)
{
    return has_symbol(object, SHT_SYMTAB, false, symbols);
}

static bool has_cxx_symbol(Elf *object, Elf64_Word table_type)
{
    static const char *const starts[] = {"_ZSt",
                                         "_ZNSt",
                                         "_ZNKSt",
                                         "_Znw",
                                         "_Zna",
                                         "_Zdl",
                                         "_Zda",
                                         "_ZTVN10__cxxabiv1",
                                         "__gxx_personality_",
                                         "__cxa_guard_",
                                         "__cxa_pure_virtual",
                                         "__cxa_throw"};
    size_t strings;
    Elf_Data *table = find_table(object, table_type, &strings);
    GElf_Sym entry;
    for (int i = 0; table && gelf_getsym(table, i, &entry); i++) {
        bool is_optional = entry.st_shndx == SHN_UNDEF && GELF_ST_BIND(entry.st_info) == STB_WEAK;
        const char *name = is_optional ? NULL : elf_strptr(object, strings, entry.st_name);
        for (size_t n = 0; name && name[0] == '_' && n < COUNT_OF(starts); n++)
            if (has_prefix(name, starts[n]))
                return true;
    }
    return false;
}

bool object_uses_cxx_library(Elf *object)
{
    return has_cxx_symbol(object, SHT_SYMTAB) || has_cxx_symbol(object, SHT_DYNSYM);
}

static void note_cxx(Elf *object, const char *name, void *found)
{
    (void)name;
    *(bool *)found = *(bool *)found || object_uses_cxx_library(object);
}

bool uses_cxx_library(const char *path)
{
    bool found = false;
    visit_objects(path, note_cxx, &found);
    return found;
}

void print_archive_symbols(const char *path, FILE *stream)
{
    open_file file = open_elf(path);
    size_t count = 0;
    Elf_Arsym *index = elf_kind(file.elf) == ELF_K_AR ? elf_getarsym(file.elf, &count) : NULL;
    for (size_t i = 0; index && i < count && index[i].as_name; i++)
        fprintf(stream, "\"%s\"\n", index[i].as_name);
    close_elf(file);
}

bool object_contains(Elf *object, const char *bytes)
{
    size_t size;
    const char *content = elf_rawfile(object, &size);
    return content && memmem(content, size, bytes, strlen(bytes));
}

bool object_is_checked(Elf *object)
{
    return object_contains(object, "kernel-address") || object_contains(object, "__asan_load") ||
           object_contains(object, "__asan_report") || object_contains(object, "__asan_register");
}

bool library_defines(const char *path, const char *symbol)
{
    open_file file = open_elf(path);
    size_t count = 0;
    Elf_Arsym *index = elf_kind(file.elf) == ELF_K_AR ? elf_getarsym(file.elf, &count) : NULL;
    bool is_found = has_symbol(file.elf, SHT_DYNSYM, true, (const char *[]){symbol, NULL});
    for (size_t i = 0; index && i < count && !is_found; i++)
        is_found = index[i].as_name && !strcmp(index[i].as_name, symbol);
    close_elf(file);
    return is_found;
}

/* The names are in the member called "//", each followed by a slash and a newline. */
bool list_thin_members(const char *path, word_list *members)
{
    static const char magic[] = "!<thin>\n";
    open_file file = open_elf(path);
    size_t size = 0;
    const char *content = elf_rawfile(file.elf, &size);
    bool is_thin = content && size > strlen(magic) && !memcmp(content, magic, strlen(magic));
    const char *header = is_thin ? memmem(content, size, "//              ", 16) : NULL;
    if (header && header + sizeof(struct ar_hdr) < content + size) {
        const char *start = header + sizeof(struct ar_hdr);
        size_t length = strtoul(((const struct ar_hdr *)header)->ar_size, NULL, 10);
        char *names =
            format_text("%.*s", (int)min_size(length, (size_t)(content + size - start)), start);
        for (char *end; (end = strstr(names, "/\n")); names = end + 2)
            add_word(members,
                     format_text("%.*s%.*s", names[0] == '/' ? 0 : (int)(basename(path) - path),
                                 path, (int)(end - names), names));
    }
    close_elf(file);
    return is_thin;
}

static void list_needed(Elf *object, const char *name, void *list)
{
    (void)name;
    size_t strings;
    Elf_Data *table = find_table(object, SHT_DYNAMIC, &strings);
    GElf_Dyn entry;
    for (int i = 0; table && gelf_getdyn(table, i, &entry); i++) {
        const char *needed =
            entry.d_tag == DT_NEEDED ? elf_strptr(object, strings, entry.d_un.d_val) : NULL;
        if (needed)
            add_word(list, format_text("%s", needed));
    }
}

word_list needed_libraries(const char *path)
{
    word_list list = {0};
    visit_objects(path, list_needed, &list);
    return list;
}
