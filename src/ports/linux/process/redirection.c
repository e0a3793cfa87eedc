#include "ports/linux/process/redirection.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>

static bool is_part_of_glibc(const dynamic_image *d)
{
    static const char *const files[] = {"libc.so.6", "libm.so.6", "libpthread.so.0", "librt.so.1"};
    for (size_t i = 0; d->soname && i < COUNT_OF(files); i++)
        if (!strcmp(d->soname, files[i]))
            return true;
    return false;
}

static int note_file(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    c_library *library = context;
    dynamic_image d = cl_describe_image(info);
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
    /* It has old versions of some of libc's routines, and programs are bound to those first. */
    bool is_threads_library = !strcmp(d->soname, "libpthread.so.0");
    Elf64_Sym *old = NULL;
    uint32_t hash = 5381;
    for (size_t i = 0; i < length; i++)
        hash = 33 * hash + (uint8_t)name[i];
    for (uint32_t i = buckets[hash % d->hashes[BUCKET_COUNT]]; i; i++) {
        uint32_t link = chains[i - d->hashes[FIRST_SYMBOL]];
        const char *other = d->names + d->symbols[i].st_name;
        if ((link | 1) == (hash | 1) && !strncmp(other, name, length) && !other[length] &&
            d->symbols[i].st_shndx) {
            if (!(d->versions[i] & IS_OLD_VERSION))
                return &d->symbols[i];
            old = &d->symbols[i];
        }
        if (link & 1)
            break;
    }
    return is_threads_library ? old : NULL;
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

static void change_symbols(change *c, const dynamic_image *d)
{
    const program_header *h = cl_segment_holding(d, PT_LOAD, (uintptr_t)d->symbols);
    address_range pages = segment_range(&d->image, h);
    pages.start = align_down(pages.start, PAGE_BYTES);
    if (!cl_protect_segment(pages, h->flags | PF_W)) {
        c->has_failed = true;
        return;
    }
    for (const redirection *r = c->all; r < c->all + c->count; r++) {
        if (r->file == d) {
            r->symbol->st_value = r->stand_in - d->image.base;
            r->symbol->st_info = ELF64_ST_INFO(ELF64_ST_BIND(r->symbol->st_info), STT_FUNC);
        }
    }
    cl_protect_segment(pages, h->flags);
}

/* Two names may have one address, and a name may be bound to an older version or another file. */
static uintptr_t new_target(const dynamic_image *d, const imported_name *i, void *context)
{
    const change *c = context;
    const char *name = i->name;
    uintptr_t target = i->target;
    if (i->is_own || (range_holds(d->range, target, 1) && !i->is_lazy))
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

static int rebind(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    change *c = context;
    dynamic_image d = cl_describe_image(info);
    if (!is_part_of_glibc(&d) && !range_holds(d.range, getauxval(AT_BASE), 1))
        c->has_failed |= !cl_rebind_imports(&d, new_target, c);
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
