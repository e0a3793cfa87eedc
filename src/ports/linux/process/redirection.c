#include "ports/linux/process/redirection.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

static uintptr_t dynamic_value(const dynamic_image *d, Elf64_Sxword tag)
{
    for (const Elf64_Dyn *entry = d->dynamic; entry && entry->d_tag; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* The loader has added the base, unless the section is read-only. */
static void *dynamic_table(const dynamic_image *d, Elf64_Sxword tag)
{
    uintptr_t value = dynamic_value(d, tag);
    return (void *)(value && value < d->image.base ? value + d->image.base : value);
}

static dynamic_image describe(const struct dl_phdr_info *info)
{
    dynamic_image d = {
        .image = {info->dlpi_addr, (const program_header *)info->dlpi_phdr, info->dlpi_phnum},
        .range = {UINTPTR_MAX, 0}};
    for (const program_header *h = d.image.headers; h < d.image.headers + info->dlpi_phnum; h++) {
        address_range part = segment_range(&d.image, h);
        if (h->type == PT_DYNAMIC)
            d.dynamic = (const Elf64_Dyn *)part.start;
        else if (h->type == PT_LOAD)
            d.range = (address_range){min_size(d.range.start, part.start),
                                      max_size(d.range.end, part.end)};
    }
    d.symbols = dynamic_table(&d, DT_SYMTAB);
    d.names = dynamic_table(&d, DT_STRTAB);
    d.hashes = dynamic_table(&d, DT_GNU_HASH);
    d.versions = dynamic_table(&d, DT_VERSYM);
    return d;
}

static bool is_part_of_glibc(const dynamic_image *d)
{
    static const char *const files[] = {"libc.so.6", "libm.so.6", "libpthread.so.0", "librt.so.1"};
    uintptr_t name = dynamic_value(d, DT_SONAME);
    for (size_t i = 0; name && i < COUNT_OF(files); i++)
        if (!strcmp(d->names + name, files[i]))
            return true;
    return false;
}

static int note_file(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    c_library *library = context;
    dynamic_image d = describe(info);
    if (is_part_of_glibc(&d) && d.hashes && d.versions)
        library->files[library->count++] = d;
    return library->count == COUNT_OF(library->files);
}

bool cl_find_c_library(c_library *library)
{
    library->count = 0;
    dl_iterate_phdr(note_file, library);
    return library->count;
}

static Elf64_Sym *find_symbol(const dynamic_image *d, const char *name, size_t length)
{
    enum { BUCKET_COUNT, FIRST_SYMBOL, FILTER_WORDS, HEADER = 4, IS_OLD_VERSION = 0x8000 };
    const uint32_t *buckets = d->hashes + HEADER + 2 * (size_t)d->hashes[FILTER_WORDS];
    const uint32_t *chains = buckets + d->hashes[BUCKET_COUNT];
    uint32_t hash = 5381;
    for (size_t i = 0; i < length; i++)
        hash = 33 * hash + (uint8_t)name[i];
    for (uint32_t i = buckets[hash % d->hashes[BUCKET_COUNT]]; i; i++) {
        uint32_t link = chains[i - d->hashes[FIRST_SYMBOL]];
        const char *other = d->names + d->symbols[i].st_name;
        if ((link | 1) == (hash | 1) && !strncmp(other, name, length) && !other[length] &&
            d->symbols[i].st_shndx && !(d->versions[i] & IS_OLD_VERSION))
            return &d->symbols[i];
        if (link & 1)
            break;
    }
    return NULL;
}

size_t cl_find_exports(const c_library *library, const char *name, size_t length,
                       redirection *found, size_t room)
{
    size_t count = 0;
    for (const dynamic_image *d = library->files; d < library->files + library->count; d++) {
        Elf64_Sym *symbol = find_symbol(d, name, length);
        if (!symbol || count == room)
            continue;
        uintptr_t real = d->image.base + symbol->st_value;
        if (ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC)
            real = ((uintptr_t(*)(void))real)();
        found[count++] = (redirection){d, symbol, real, 0};
    }
    return count;
}

typedef struct change {
    const redirection *all;
    size_t count;
    call_filter *is_spared;
    bool has_failed;
} change;

static const program_header *segment_holding(const dynamic_image *d, uint32_t type, uintptr_t at)
{
    for (const program_header *h = d->image.headers; h < d->image.headers + d->image.header_count;
         h++)
        if (h->type == type && (!at || range_holds(segment_range(&d->image, h), at, 1)))
            return h;
    return NULL;
}

static bool protect(address_range pages, uint32_t flags)
{
    int rights = PROT_READ | (flags & PF_W ? PROT_WRITE : 0) | (flags & PF_X ? PROT_EXEC : 0);
    return !mprotect((void *)pages.start, range_size(pages), rights);
}

static void change_symbols(change *c, const dynamic_image *d)
{
    const program_header *h = segment_holding(d, PT_LOAD, (uintptr_t)d->symbols);
    address_range pages = segment_range(&d->image, h);
    pages.start = align_down(pages.start, PAGE_BYTES);
    if (!protect(pages, h->flags | PF_W)) {
        c->has_failed = true;
        return;
    }
    for (const redirection *r = c->all; r < c->all + c->count; r++) {
        if (r->file == d) {
            r->symbol->st_value = r->stand_in - d->image.base;
            r->symbol->st_info = ELF64_ST_INFO(ELF64_ST_BIND(r->symbol->st_info), STT_FUNC);
        }
    }
    protect(pages, h->flags);
}

/* Two names may have one address, and a name may be bound to an older version or another file. */
static uintptr_t new_target(const change *c, const dynamic_image *d, const Elf64_Rela *relocation,
                            uintptr_t target)
{
    const char *name = d->names + d->symbols[ELF64_R_SYM(relocation->r_info)].st_name;
    bool is_lazy = ELF64_R_TYPE(relocation->r_info) == R_X86_64_JUMP_SLOT;
    if (range_holds(d->range, target, 1) && !is_lazy)
        return target;
    if (c->is_spared(d->range, name)) {
        bool is_unbound =
            range_holds(d->range, target, 1) && range_holds(d->range, (uintptr_t)new_target, 1);
        return is_unbound ? (uintptr_t)dlsym(RTLD_NEXT, name) : target;
    }
    for (const redirection *r = c->all; r < c->all + c->count; r++)
        if (r->real == target && !strcmp(name, r->file->names + r->symbol->st_name))
            return r->stand_in;
    return target;
}

static void rebind_table(const change *c, const dynamic_image *d, Elf64_Sxword table,
                         Elf64_Sxword size)
{
    const Elf64_Rela *all = dynamic_table(d, table);
    for (size_t i = 0; all && i < dynamic_value(d, size) / sizeof *all; i++) {
        size_t type = ELF64_R_TYPE(all[i].r_info);
        if ((type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT && type != R_X86_64_64) ||
            d->symbols[ELF64_R_SYM(all[i].r_info)].st_shndx)
            continue;
        unaligned_word *slot = (unaligned_word *)(d->image.base + all[i].r_offset);
        const program_header *h = segment_holding(d, PT_LOAD, (uintptr_t)slot);
        uintptr_t target = h && h->flags & PF_W ? new_target(c, d, &all[i], *slot) : 0;
        if (target && target != *slot)
            *slot = target;
    }
}

static int rebind(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    change *c = context;
    dynamic_image d = describe(info);
    if (!d.symbols || is_part_of_glibc(&d) || range_holds(d.range, getauxval(AT_BASE), 1))
        return 0;
    const program_header *h = segment_holding(&d, PT_GNU_RELRO, 0);
    address_range sealed = h ? segment_range(&d.image, h) : (address_range){0};
    sealed =
        (address_range){align_down(sealed.start, PAGE_BYTES), align_down(sealed.end, PAGE_BYTES)};
    if (!protect(sealed, PF_W)) {
        c->has_failed = true;
        return 0;
    }
    rebind_table(c, &d, DT_RELA, DT_RELASZ);
    rebind_table(c, &d, DT_JMPREL, DT_PLTRELSZ);
    protect(sealed, 0);
    return 0;
}

bool cl_redirect(const c_library *library, const redirection *all, size_t count,
                 call_filter *is_spared)
{
    change c = {all, count, is_spared, false};
    /* First, so that a call that is spared is bound while the symbols are still as they were. */
    dl_iterate_phdr(rebind, &c);
    for (size_t i = 0; i < library->count; i++)
        change_symbols(&c, &library->files[i]);
    return !c.has_failed;
}
