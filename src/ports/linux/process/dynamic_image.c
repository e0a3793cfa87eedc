#include "ports/linux/process/dynamic_image.h"

#include <link.h>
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

dynamic_image cl_describe_image(const struct dl_phdr_info *info)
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
    if (dynamic_value(&d, DT_SONAME))
        d.soname = d.names + dynamic_value(&d, DT_SONAME);
    return d;
}

const program_header *cl_segment_holding(const dynamic_image *d, uint32_t type, uintptr_t at)
{
    for (const program_header *h = d->image.headers; h < d->image.headers + d->image.header_count;
         h++)
        if (h->type == type && (!at || range_holds(segment_range(&d->image, h), at, 1)))
            return h;
    return NULL;
}

bool cl_protect_segment(address_range pages, uint32_t flags)
{
    int rights = PROT_READ | (flags & PF_W ? PROT_WRITE : 0) | (flags & PF_X ? PROT_EXEC : 0);
    return !mprotect((void *)pages.start, range_size(pages), rights);
}

typedef struct rebinding {
    const dynamic_image *image;
    import_chooser *choose;
    void *context;
    address_range sealed; /* the pages that the loader made read-only once it had bound them */
    bool is_unsealed;
} rebinding;

static bool store(rebinding *r, unaligned_word *slot, uintptr_t target)
{
    if (!r->is_unsealed && range_holds(r->sealed, (uintptr_t)slot, 1)) {
        if (!cl_protect_segment(r->sealed, PF_W))
            return false;
        r->is_unsealed = true;
    }
    *slot = target;
    return true;
}

static bool rebind_table(rebinding *r, Elf64_Sxword table, Elf64_Sxword size)
{
    const dynamic_image *d = r->image;
    const Elf64_Rela *all = dynamic_table(d, table);
    size_t count = all && d->symbols ? dynamic_value(d, size) / sizeof *all : 0;
    for (size_t i = 0; i < count; i++) {
        size_t type = ELF64_R_TYPE(all[i].r_info);
        if (type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT && type != R_X86_64_64)
            continue;
        unaligned_word *slot = (unaligned_word *)(d->image.base + all[i].r_offset);
        const program_header *h = cl_segment_holding(d, PT_LOAD, (uintptr_t)slot);
        if (!h || !(h->flags & PF_W) || !*slot)
            continue;
        const Elf64_Sym *symbol = &d->symbols[ELF64_R_SYM(all[i].r_info)];
        imported_name now = {d->names + symbol->st_name, *slot, type == R_X86_64_JUMP_SLOT,
                             symbol->st_shndx != SHN_UNDEF};
        uintptr_t target = r->choose(d, &now, r->context);
        if (target && target != now.target && !store(r, slot, target))
            return false;
    }
    return true;
}

bool cl_rebind_imports(const dynamic_image *d, import_chooser *choose, void *context)
{
    const program_header *h = cl_segment_holding(d, PT_GNU_RELRO, 0);
    address_range sealed = h ? segment_range(&d->image, h) : (address_range){0};
    rebinding r = {d,
                   choose,
                   context,
                   {align_down(sealed.start, PAGE_BYTES), align_down(sealed.end, PAGE_BYTES)},
                   false};
    bool is_done = rebind_table(&r, DT_RELA, DT_RELASZ) && rebind_table(&r, DT_JMPREL, DT_PLTRELSZ);
    if (r.is_unsealed)
        cl_protect_segment(r.sealed, 0);
    return is_done;
}
