#include "tools/cli/compile/objects.h"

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

void visit_objects(const char *path, object_visitor *visit, void *context)
{
    open_file file = open_elf(path);
    if (elf_kind(file.elf) == ELF_K_ELF)
        visit(file.elf, path, context);
    Elf_Cmd next = elf_kind(file.elf) == ELF_K_AR ? ELF_C_READ_MMAP : ELF_C_NULL;
    for (Elf *member; (member = elf_begin(file.descriptor, next, file.elf)); elf_end(member)) {
        Elf_Arhdr *header = elf_getarhdr(member);
        if (header && elf_kind(member) == ELF_K_ELF) {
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

bool object_refers_to(Elf *object, const char *symbol)
{
    size_t strings;
    Elf_Data *table = find_table(object, SHT_SYMTAB, &strings);
    GElf_Sym entry;
    for (int i = 0; table && gelf_getsym(table, i, &entry); i++) {
        const char *name = entry.st_shndx ? NULL : elf_strptr(object, strings, entry.st_name);
        if (name && !strcmp(name, symbol))
            return true;
    }
    return false;
}

bool object_contains(Elf *object, const char *bytes)
{
    size_t size;
    const char *content = elf_rawfile(object, &size);
    return content && memmem(content, size, bytes, strlen(bytes));
}

bool archive_defines(const char *path, const char *symbol)
{
    open_file file = open_elf(path);
    size_t count = 0;
    Elf_Arsym *index = elf_kind(file.elf) == ELF_K_AR ? elf_getarsym(file.elf, &count) : NULL;
    bool is_found = false;
    for (size_t i = 0; index && i < count && !is_found; i++)
        is_found = index[i].as_name && !strcmp(index[i].as_name, symbol);
    close_elf(file);
    return is_found;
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
