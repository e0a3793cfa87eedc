#include "simulator/linker/error.h"
#include "simulator/linker/object.h"

#include <string.h>

typedef struct target {
    definition found;
    const Elf64_Sym *wanted;
    const char *name;
} target;

static const char *hint_for(const char *missing)
{
    if (!strncmp(missing, "__wrap___asan_", 14))
        return "; build the enclave with --check=access --host-memory, as the module was";
    return strncmp(missing, "__asan_", 7)
               ? ""
               : "; build the enclave with --check=access, as the module was";
}

/* With --host-memory a module asks for the wrappers of these, and reads another summary. */
static bool reads_wrong_summary(const elf_object *o, const symbol_scope *s, const char *name)
{
    return o != s->objects[0] &&
           (!strncmp(name, "__asan_report_load", 18) ||
            !strncmp(name, "__asan_report_store", 19)) &&
           cl_object_find(s->objects[0], "__wrap___asan_report_load1_noabort");
}

static oe_result_t resolve(const elf_object *o, const symbol_scope *s, const Elf64_Rela *r,
                           target *t)
{
    static const Elf64_Sym none = {.st_shndx = SHN_ABS};
    uint64_t index = ELF64_R_SYM(r->r_info);
    t->wanted = index ? cl_object_symbol(o, index) : &none;
    t->name = index && t->wanted ? cl_object_string(o, t->wanted->st_name) : "";
    if (!t->wanted || !t->name)
        return DAMAGED(o->path, "a relocation names a symbol that it does not have");

    bool is_own =
        t->wanted->st_shndx != SHN_UNDEF && (ELF64_ST_BIND(t->wanted->st_info) == STB_LOCAL ||
                                             ELF64_ST_VISIBILITY(t->wanted->st_other));
    /* The original of a copy is in a module. */
    t->found = is_own ? (definition){o, t->wanted}
                      : cl_scope_find(s, t->name, ELF64_R_TYPE(r->r_info) == R_X86_64_COPY);
    if (!t->found.owner && ELF64_ST_BIND(t->wanted->st_info) != STB_WEAK)
        return cl_fail(OE_NOT_FOUND, "%s needs the symbol %s, which nothing loaded exports%s",
                       o->path, t->name, hint_for(t->name));
    if (reads_wrong_summary(o, s, t->name))
        return cl_fail(OE_INVALID_IMAGE,
                       "%s was built without --host-memory; build it with that, as the enclave was",
                       o->path);
    if (t->found.owner && ELF64_ST_TYPE(t->found.symbol->st_info) == STT_GNU_IFUNC)
        return cl_fail(OE_INVALID_IMAGE, "%s uses %s, an ifunc, which musl does not support",
                       o->path, t->name);
    return OE_OK;
}

static uint64_t address_of(const symbol_scope *s, const target *t)
{
    const definition *d = &t->found;
    uintptr_t replaced = s->intercept && d->owner == s->objects[0] ? s->intercept(t->name) : 0;
    if (replaced || !d->owner)
        return replaced;
    return (d->symbol->st_shndx == SHN_ABS ? 0 : d->owner->image.base) + d->symbol->st_value;
}

static oe_result_t copy_variable(const elf_object *o, const Elf64_Rela *r, const target *t)
{
    const definition *d = &t->found;
    if (!d->owner || d->symbol->st_size != t->wanted->st_size)
        return cl_fail(OE_INVALID_IMAGE, "%s expects %s to have another size; link it again",
                       o->path, t->name);
    if (d->owner == o)
        return DAMAGED(o->path, "a relocation copies a variable from itself");
    if (!cl_image_holds(&o->image, r->r_offset, d->symbol->st_size, PF_W) ||
        !cl_image_holds(&d->owner->image, d->symbol->st_value, d->symbol->st_size, PF_R))
        return DAMAGED(o->path, "a relocation points outside it");
    memmove((void *)(o->image.base + r->r_offset),
            (const void *)(d->owner->image.base + d->symbol->st_value), d->symbol->st_size);
    return OE_OK;
}

/* All thread-local storage is at a fixed distance from the thread pointer, so that distance serves
 * as a module's number for __tls_get_addr. */
static oe_result_t apply(const elf_object *o, const symbol_scope *s, Elf64_Rela r)
{
    unsigned type = ELF64_R_TYPE(r.r_info);
    uint64_t value = (uint64_t)r.r_addend;
    target t = {0};
    oe_result_t result =
        type == R_X86_64_RELATIVE || type == R_X86_64_NONE ? OE_OK : resolve(o, s, &r, &t);
    if (result != OE_OK || type == R_X86_64_NONE)
        return result;
    uint64_t tls_offset = t.found.owner ? t.found.owner->tls_offset : 0;
    uint64_t symbol_value = t.found.owner ? t.found.symbol->st_value : 0;

    switch (type) {
    case R_X86_64_RELATIVE:
        value += o->image.base;
        break;
    case R_X86_64_64:
        value += address_of(s, &t);
        break;
    case R_X86_64_GLOB_DAT:
    case R_X86_64_JUMP_SLOT:
        value = address_of(s, &t);
        break;
    case R_X86_64_DTPMOD64:
        value = tls_offset;
        break;
    case R_X86_64_DTPOFF64:
        value += symbol_value;
        break;
    case R_X86_64_TPOFF64:
        value += symbol_value - tls_offset;
        break;
    case R_X86_64_COPY:
        return copy_variable(o, &r, &t);
    default:
        return cl_fail(OE_INVALID_IMAGE, "%s has a relocation of type %u, %s", o->path, type,
                       type == R_X86_64_IRELATIVE ? "from an ifunc, which musl does not support; "
                                                    "do without target_clones and -latomic"
                       : type == R_X86_64_TLSDESC ? "from -mtls-dialect=gnu2; compile without that"
                                                  : "which an enclave cannot have");
    }
    /* Enclaves have always been allowed to relocate their code. */
    if (!cl_image_holds(&o->image, r.r_offset, sizeof value, o == s->objects[0] ? 0 : PF_W))
        return DAMAGED(o->path, "a relocation points outside it");
    memcpy((void *)(o->image.base + r.r_offset), &value, sizeof value);
    return OE_OK;
}

static oe_result_t apply_table(const elf_object *o, const symbol_scope *s, int address_tag,
                               int size_tag)
{
    const Elf64_Rela *table = (const Elf64_Rela *)(o->image.base + o->values[address_tag]);
    oe_result_t result = OE_OK;
    for (size_t i = 0; result == OE_OK && i < o->values[size_tag] / sizeof *table; i++)
        result = apply(o, s, table[i]);
    return result;
}

oe_result_t cl_object_relocate(const elf_object *o, const symbol_scope *s)
{
    oe_result_t result = apply_table(o, s, DT_RELA, DT_RELASZ);
    return result == OE_OK ? apply_table(o, s, DT_JMPREL, DT_PLTRELSZ) : result;
}
