#include "ports/linux/permcheck/imports.h"

#include "core/base/range.h"

#include <link.h>
#include <sys/mman.h>

typedef struct library {
    uintptr_t base;
    uintptr_t values[DT_JMPREL + 1];
    address_range read_only; /* once it has been relocated */
    import_chooser *choose;
} library;

/* The loader has added the base to these, unless it could not write to them. */
static const void *table_of(const library *l, int tag)
{
    return (const void *)(l->values[tag] + (l->values[tag] < l->base ? l->base : 0));
}

static void store(const library *l, any_function **slot, any_function *function)
{
    void *page = (void *)align_down((uintptr_t)slot, PAGE_BYTES);
    bool is_read_only = range_holds(l->read_only, (uintptr_t)slot, sizeof *slot);
    if (*slot == function || (is_read_only && mprotect(page, PAGE_BYTES, PROT_READ | PROT_WRITE)))
        return;
    *slot = function;
    if (is_read_only)
        mprotect(page, PAGE_BYTES, PROT_READ);
}

static void replace_in(const library *l, int table, int size)
{
    const Elf64_Sym *symbols = table_of(l, DT_SYMTAB);
    const char *names = table_of(l, DT_STRTAB);
    const Elf64_Rela *r = table_of(l, table);
    for (const Elf64_Rela *end = r + l->values[size] / sizeof *r; r < end; r++) {
        uint32_t type = ELF64_R_TYPE(r->r_info);
        any_function *function = type == R_X86_64_JUMP_SLOT || type == R_X86_64_GLOB_DAT
                                     ? l->choose(names + symbols[ELF64_R_SYM(r->r_info)].st_name)
                                     : NULL;
        any_function **slot = (any_function **)(l->base + r->r_offset);
        /* It is 0 for a weak reference that nothing has answered. */
        if (function && *slot)
            store(l, slot, function);
    }
}

typedef struct visit {
    import_chooser *choose;
    unsigned long long *loads;
    size_t count;
} visit;

/* The first is the program itself. The loader's lock is held meanwhile. */
static int visit_library(struct dl_phdr_info *info, size_t size, void *context)
{
    visit *v = context;
    (void)size;
    if (!v->count++) {
        bool is_as_before = *v->loads == info->dlpi_adds;
        *v->loads = info->dlpi_adds;
        return is_as_before;
    }
    library l = {.base = info->dlpi_addr, .choose = v->choose};
    for (const Elf64_Phdr *h = info->dlpi_phdr; h < info->dlpi_phdr + info->dlpi_phnum; h++) {
        uintptr_t start = l.base + h->p_vaddr;
        if (h->p_type == PT_GNU_RELRO)
            l.read_only = (address_range){align_down(start, PAGE_BYTES),
                                          align_down(start + h->p_memsz, PAGE_BYTES)};
        for (const Elf64_Dyn *d = (void *)start; h->p_type == PT_DYNAMIC && d->d_tag; d++)
            if ((size_t)d->d_tag < COUNT_OF(l.values))
                l.values[d->d_tag] = d->d_un.d_val;
    }
    replace_in(&l, DT_RELA, DT_RELASZ);
    replace_in(&l, DT_JMPREL, DT_PLTRELSZ);
    return 0;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): visit_library writes it */
void cl_replace_imports(import_chooser *choose, unsigned long long *loads)
{
    dl_iterate_phdr(visit_library, &(visit){choose, loads, 0});
}
