#include "report/code_map.h"

#include <fcntl.h>
#include <gelf.h>
#include <unistd.h>

static address_range extent_of(const char *path)
{
    address_range extent = {UINTPTR_MAX, 0};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    elf_version(EV_CURRENT);
    Elf *elf = descriptor < 0 ? NULL : elf_begin(descriptor, ELF_C_READ, NULL);
    GElf_Phdr header;
    for (int i = 0; elf && gelf_getphdr(elf, i, &header); i++)
        if (header.p_type == PT_LOAD)
            extent = (address_range){min_size(extent.start, header.p_vaddr),
                                     max_size(extent.end, header.p_vaddr + header.p_memsz)};
    elf_end(elf);
    if (descriptor >= 0)
        close(descriptor);
    return extent.end ? extent : (address_range){0};
}

static void add_copy(code_map *map, mapped_file file)
{
    if ((file.path = strdup(file.path)) && !VECTOR_PUSH(map, file))
        free(file.path);
}

void cl_code_map_add(code_map *map, const char *path, uintptr_t base, bool is_enclave)
{
    address_range extent = extent_of(path);
    add_copy(map, (mapped_file){(char *)path,
                                base,
                                {base + extent.start, base + extent.end},
                                .is_enclave = is_enclave});
}

void cl_code_map_copy(code_map *to, const code_map *from)
{
    for (size_t i = 0; i < from->count; i++)
        add_copy(to, from->items[i]);
}

void cl_code_map_free(code_map *map)
{
    for (size_t i = 0; i < map->count; i++)
        free(map->items[i].path);
    free(map->items);
    *map = (code_map){0};
}

mapped_file *cl_file_at(const code_map *map, uintptr_t address)
{
    for (size_t i = map->count; i--;)
        if (range_holds(map->items[i].extent, address, 1))
            return &map->items[i];
    return NULL;
}

frame cl_frame_at(const code_map *map, resolver *r, uintptr_t address)
{
    mapped_file *file = cl_file_at(map, address);
    if (!file)
        return frame_make(UNKNOWN_MODULE, address);
    if (!file->is_known) {
        known_file known = {.id = UNKNOWN_MODULE};
        int descriptor = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        if (descriptor >= 0) {
            cl_resolver_intern(r, file->path, descriptor, &known);
            close(descriptor);
        }
        file->id = known.id;
        file->is_known = true;
    }
    return frame_make(file->id, address - file->base);
}
