/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/code.h"

#include "core/base/watch.h"
#include "ports/valgrind/log.h"

#include <elf.h>
#include <pub_tool_oset.h>

enum { FIRST_OWN_ID = 0x8000, MOST_TRUSTED = 4 };

typedef struct known_image {
    struct known_image *next;
    address_range range;
    loaded_image image;
    uint16_t id;
    bool is_announced; /* by an enclave's host; it ends only when that says so */
} known_image;

typedef struct routine {
    UWord address;
    routine_shape shape;
} routine;

static known_image *images;
static OSet *routines;
static address_range trusted[MOST_TRUSTED];
static size_t trusted_count;

static known_image *image_holding(uintptr_t pc)
{
    known_image *known = images;
    while (known && !range_holds(known->range, pc, 1))
        known = known->next;
    return known;
}

/* The headers are copied, since an enclave's pages may be closed at any time. */
static known_image *add_image(loaded_image image, uint16_t id, const char *path)
{
    size_t size = image.header_count * sizeof *image.headers;
    known_image *known = VG_(malloc)("permcheck.image", sizeof *known + size);
    *known = (known_image){images, {UINTPTR_MAX, 0}, image, id, id < FIRST_OWN_ID};
    known->image.headers = VG_(memcpy)(known + 1, image.headers, size);
    for (const program_header *h = image.headers; h < image.headers + image.header_count; h++) {
        address_range part = segment_range(&image, h);
        if (h->type == SEGMENT_LOAD)
            known->range = (address_range){min_size(known->range.start, part.start),
                                           max_size(known->range.end, part.end)};
    }
    char build_id[BUILD_ID_TEXT];
    text hex = text_in(build_id, sizeof build_id);
    cl_add_build_id(&hex, &image);
    cl_log_module(id, path, build_id);
    return images = known;
}

static const NSegment *first_of_file(const NSegment *segment)
{
    const NSegment *first = segment;
    while (first && (first->kind != SkFileC || first->ino != segment->ino || first->offset))
        first = first->start ? VG_(am_find_nsegment)(first->start - 1) : NULL;
    return first;
}

static known_image *discover(uintptr_t pc)
{
    static uint16_t next_id = FIRST_OWN_ID;
    const NSegment *segment = VG_(am_find_nsegment)(pc);
    const NSegment *first =
        segment && segment->kind == SkFileC && segment->hasX ? first_of_file(segment) : NULL;
    const Elf64_Ehdr *header = first ? (const Elf64_Ehdr *)first->start : NULL;
    if (!first || !first->hasR || VG_(memcmp)(header, ELFMAG, SELFMAG) ||
        next_id == GENERATED_MODULE ||
        header->e_phoff + header->e_phnum * sizeof(Elf64_Phdr) > first->end - first->start)
        return NULL;
    loaded_image image = cl_loaded_image_at(header);
    image.base = header->e_type == ET_EXEC ? 0 : image.base;
    const char *path = VG_(am_get_filename)(segment);
    known_image *known = add_image(image, next_id++, path ? path : "");
    return range_holds(known->range, pc, 1) ? known : NULL;
}

static const known_image *image_of_code(uintptr_t pc)
{
    const known_image *known = image_holding(pc);
    return known ? known : discover(pc);
}

bool cl_is_in_image(uintptr_t pc, uintptr_t address)
{
    const known_image *known = image_of_code(pc);
    return known && range_holds(known->range, address, 1);
}

bool cl_port_find_module(uintptr_t pc, code_module *module)
{
    const known_image *known = image_of_code(pc);
    if (!known || !cl_code_module_find(&known->image, pc, module))
        return false;
    module->id = known->id;
    return true;
}

static void add_routine(uintptr_t address, routine_shape shape)
{
    if (!routines)
        routines = VG_(OSetGen_Create)(offsetof(routine, address), NULL, VG_(malloc),
                                       "permcheck.routines", VG_(free));
    routine *entry = VG_(OSetGen_Lookup)(routines, &address);
    if (entry) {
        /* Where memcpy is another name for memmove, an overlap proves nothing. */
        entry->shape = shape == MOVES ? MOVES : entry->shape;
        return;
    }
    entry = VG_(OSetGen_AllocNode)(routines, sizeof *entry);
    *entry = (routine){address, shape};
    VG_(OSetGen_Insert)(routines, entry);
}

bool cl_routine_at(uintptr_t pc, routine_shape *shape)
{
    const routine *entry = routines ? VG_(OSetGen_Lookup)(routines, &pc) : NULL;
    if (entry)
        *shape = entry->shape;
    return entry;
}

bool cl_knows_routines(void)
{
    return routines;
}

static void add_if_routine(const char *name, uintptr_t address)
{
#define ENTRY(name, shape) {#name, shape},
    static const struct {
        const char *name;
        routine_shape shape;
    } known[] = {COMMON_ROUTINES(ENTRY) BULK_ROUTINES(ENTRY) INPUT_AND_OUTPUT(ENTRY)
                     MUSL_ROUTINES(ENTRY)};
    name += VG_(strncmp)(name, "__wrap_", 7) ? 0 : 7;
    name += VG_(strspn)(name, "_");
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (!VG_(strcmp)(name, known[i].name))
            add_routine(address, known[i].shape);
}

/* An enclave has its own C library, which only its symbol table tells apart. */
static bool find_routines(address_range file, uintptr_t base)
{
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)file.start;
    const Elf64_Shdr *sections = (const Elf64_Shdr *)(file.start + header->e_shoff);
    if (!range_holds(file, (uintptr_t)sections, header->e_shnum * sizeof *sections))
        return false;
    for (const Elf64_Shdr *table = sections; table < sections + header->e_shnum; table++) {
        if (table->sh_type != SHT_SYMTAB || table->sh_link >= header->e_shnum)
            continue;
        const Elf64_Shdr *strings = &sections[table->sh_link];
        const Elf64_Sym *symbols = (const Elf64_Sym *)(file.start + table->sh_offset);
        const char *names = (const char *)(file.start + strings->sh_offset);
        if (!range_holds(file, (uintptr_t)symbols, table->sh_size) || !strings->sh_size ||
            !range_holds(file, (uintptr_t)names, strings->sh_size) || names[strings->sh_size - 1])
            return false;
        /* A static function may have any name. */
        for (const Elf64_Sym *s = symbols; s < symbols + table->sh_size / sizeof *s; s++) {
            bool is_in_libc = ELF64_ST_BIND(s->st_info) != STB_LOCAL ||
                              (s->st_name < strings->sh_size && names[s->st_name] == '_');
            if (is_in_libc && ELF64_ST_TYPE(s->st_info) == STT_FUNC && s->st_shndx &&
                s->st_name < strings->sh_size)
                add_if_routine(names + s->st_name, base + s->st_value);
        }
        return true;
    }
    return false;
}

static void remove_image(known_image **link)
{
    known_image *known = *link;
    *link = known->next;
    for (routine *entry; routines;) {
        VG_(OSetGen_ResetIterAt)(routines, &known->range.start);
        if (!(entry = VG_(OSetGen_Next)(routines)) || entry->address >= known->range.end)
            break;
        VG_(OSetGen_FreeNode)(routines, VG_(OSetGen_Remove)(routines, &entry->address));
    }
    VG_(free)(known);
    cl_stack_rules_forget();
}

static void remove_images(address_range range, bool are_announced)
{
    for (known_image **link = &images; *link;) {
        if ((*link)->is_announced == are_announced && ranges_overlap((*link)->range, range))
            remove_image(link);
        else
            link = &(*link)->next;
    }
}

void cl_forget_code(address_range range)
{
    remove_images(range, false);
}

bool cl_is_checked_code(uintptr_t pc)
{
    for (size_t i = 0; i < trusted_count; i++)
        if (range_holds(trusted[i], pc, 1))
            return false;
    const NSegment *segment = cl_tool.checks_only_enclaves ? VG_(am_find_nsegment)(pc) : NULL;
    const known_image *known = segment ? image_holding(pc) : NULL;
    return !segment || (known ? known->is_announced : segment->kind != SkFileC);
}

static void note_image(const watched_image *given)
{
    address_range file = {(uintptr_t)given->bytes, (uintptr_t)given->bytes + given->size};
    loaded_image image = cl_loaded_image_at(given->bytes);
    image.base = given->base;
    add_image(image, (uint16_t)given->id, given->path);
    if (!given->id && !find_routines(file, given->base))
        cl_warn("the enclave is stripped, so reads by its string routines may be false findings");
}

void cl_note_code(const long *words)
{
    uintptr_t first = (uintptr_t)words[1];
    switch (words[0]) {
    case WATCH_MODULE:
        cl_log_module((uint16_t)first, (const char *)words[2], (const char *)words[3]);
        break;
    case WATCH_IMAGE:
        note_image((const watched_image *)first);
        break;
    case WATCH_UNLOAD:
        remove_images((address_range){first, first + 1}, true);
        break;
    case WATCH_ROUTINE:
        add_routine(first, (routine_shape)words[2]);
        break;
    case WATCH_TRUST:
        if (trusted_count < MOST_TRUSTED)
            trusted[trusted_count++] = (address_range){first, (uintptr_t)words[2]};
        cl_translate_again();
        break;
    default:
        break;
    }
}
