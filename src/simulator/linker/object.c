/* Reading the dynamic section, and looking up symbols. */
#include "simulator/linker/object.h"

#include "simulator/linker/error.h"

#include <stdio.h>
#include <string.h>

enum { TAG_PACKED_RELOCATIONS = 36 };

static const void *table_at(const elf_object *o, uint64_t address, uint64_t size, size_t alignment)
{
    return address % alignment == 0 && cl_image_stores(&o->image, address, size)
               ? (const void *)(o->image.base + address)
               : NULL;
}

static const Elf64_Dyn *entries_of(const elf_object *o)
{
    return (const Elf64_Dyn *)(o->image.base + o->dynamic);
}

static bool has_table(const elf_object *o, int address_tag, int size_tag, size_t alignment)
{
    return !o->values[size_tag] ||
           table_at(o, o->values[address_tag], o->values[size_tag], alignment);
}

static bool has_entry(const elf_object *o, int tag)
{
    return !o->values[tag] || cl_image_holds(&o->image, o->values[tag], 1, PF_X);
}

oe_result_t cl_object_read(elf_object *o)
{
    *o = (elf_object){.image = o->image, .path = o->path, .tls_offset = o->tls_offset};
    for (size_t i = 0; i < o->image.header_count; i++) {
        const program_header *header = &o->image.headers[i];
        if (header->type != PT_DYNAMIC)
            continue;
        if (!table_at(o, header->address, header->memory_size, _Alignof(Elf64_Dyn)))
            return DAMAGED(o->path, "it has no dynamic section");
        o->dynamic = header->address;
        o->dynamic_count = header->memory_size / sizeof(Elf64_Dyn);
    }
    for (size_t i = 0; i < o->dynamic_count; i++) {
        const Elf64_Dyn *entry = &entries_of(o)[i];
        if (entry->d_tag == DT_NULL)
            o->dynamic_count = i;
        else if (entry->d_tag == TAG_PACKED_RELOCATIONS)
            return cl_fail(OE_INVALID_IMAGE, "%s has packed relocations: link without them",
                           o->path);
        else if (entry->d_tag == DT_GNU_HASH)
            o->gnu_hash = entry->d_un.d_ptr;
        else if (entry->d_tag == DT_VERSYM)
            o->versions = entry->d_un.d_ptr;
        else if (entry->d_tag == DT_FLAGS_1)
            o->is_never_unloaded = entry->d_un.d_val & DF_1_NODELETE;
        else if ((uint64_t)entry->d_tag < COUNT_OF(o->values))
            o->values[entry->d_tag] = entry->d_un.d_val;
    }
    if (o->values[DT_HASH] && !o->gnu_hash && o->values[DT_SONAME])
        return cl_fail(OE_INVALID_IMAGE,
                       "%s has no GNU hash table: link it without --hash-style=sysv", o->path);
    if (!has_entry(o, DT_INIT) || !has_entry(o, DT_FINI))
        return DAMAGED(o->path, "its constructor or destructor is outside its code");
    if (!has_table(o, DT_RELA, DT_RELASZ, 8) || !has_table(o, DT_JMPREL, DT_PLTRELSZ, 8))
        return DAMAGED(o->path, "its relocations are missing");
    if (!has_table(o, DT_STRTAB, DT_STRSZ, 1) || !has_table(o, DT_INIT_ARRAY, DT_INIT_ARRAYSZ, 8) ||
        !has_table(o, DT_FINI_ARRAY, DT_FINI_ARRAYSZ, 8) ||
        !has_table(o, DT_PREINIT_ARRAY, DT_PREINIT_ARRAYSZ, 8))
        return DAMAGED(o->path, "its dynamic section points outside it");
    return OE_OK;
}

const char *cl_object_string(const elf_object *o, uint64_t offset)
{
    const char *strings = (const char *)(o->image.base + o->values[DT_STRTAB]);
    uint64_t size = o->values[DT_STRSZ];
    return offset < size && !strings[size - 1] ? strings + offset : NULL;
}

const Elf64_Sym *cl_object_symbol(const elf_object *o, uint64_t index)
{
    return table_at(o, o->values[DT_SYMTAB] + index * sizeof(Elf64_Sym), sizeof(Elf64_Sym), 8);
}

const char *cl_object_next_needed(const elf_object *o, size_t *cursor)
{
    while (*cursor < o->dynamic_count) {
        const Elf64_Dyn *entry = &entries_of(o)[(*cursor)++];
        const char *name =
            entry->d_tag == DT_NEEDED ? cl_object_string(o, entry->d_un.d_val) : NULL;
        if (name)
            return name;
    }
    return NULL;
}

/* A GNU hash table: a header, a Bloom filter, the buckets, and a word for each defined symbol whose
 * lowest bit ends a chain. */
typedef struct hash_table {
    const uint32_t *buckets;
    uint32_t bucket_count;
    uint32_t first_symbol;
    uint64_t chains;
} hash_table;

static bool open_hash_table(const elf_object *o, hash_table *table)
{
    const uint32_t *header = o->gnu_hash ? table_at(o, o->gnu_hash, 16, 4) : NULL;
    if (!header || !header[0])
        return false;
    uint64_t buckets = o->gnu_hash + 16 + (uint64_t)header[2] * 8;
    *table = (hash_table){table_at(o, buckets, (uint64_t)header[0] * 4, 4), header[0], header[1],
                          buckets + (uint64_t)header[0] * 4};
    return table->buckets;
}

static const uint32_t *chain_word(const elf_object *o, const hash_table *table, uint64_t index)
{
    return index && index >= table->first_symbol
               ? table_at(o, table->chains + (index - table->first_symbol) * 4, 4, 4)
               : NULL;
}

static bool is_default_version(const elf_object *o, uint64_t index)
{
    enum { HIDDEN = 0x8000 };
    const uint16_t *version = o->versions ? table_at(o, o->versions + index * 2, 2, 2) : NULL;
    return !version || !(*version & HIDDEN);
}

const Elf64_Sym *cl_object_find(const elf_object *o, const char *name)
{
    hash_table table;
    if (!open_hash_table(o, &table))
        return NULL;
    uint32_t hash = 5381;
    for (const char *at = name; *at; at++)
        hash = hash * 33 + (unsigned char)*at;

    const uint32_t *word;
    const Elf64_Sym *older = NULL;
    for (uint64_t i = table.buckets[hash % table.bucket_count]; (word = chain_word(o, &table, i));
         i++) {
        const Elf64_Sym *symbol = (*word | 1) == (hash | 1) ? cl_object_symbol(o, i) : NULL;
        const char *its_name = symbol ? cl_object_string(o, symbol->st_name) : NULL;
        if (its_name && symbol->st_shndx != SHN_UNDEF && !strcmp(its_name, name)) {
            if (is_default_version(o, i))
                return symbol;
            older = older ? older : symbol;
        }
        if (*word & 1)
            break;
    }
    return older;
}

size_t cl_object_symbol_limit(const elf_object *o)
{
    hash_table table;
    size_t last = 0;
    if (!open_hash_table(o, &table))
        return 0;
    for (size_t i = 0; i < table.bucket_count; i++)
        last = max_size(last, table.buckets[i]);
    for (const uint32_t *word; (word = chain_word(o, &table, last)) && !(*word & 1);)
        last++;
    return table_at(o, o->values[DT_SYMTAB], (last + 1) * sizeof(Elf64_Sym), 8) ? last + 1 : 0;
}

/* The enclave's link sends some of libc's functions through wrappers, and so must a module. */
definition cl_scope_find(const symbol_scope *s, const char *name, size_t first)
{
    char wrapper[80];
    const Elf64_Sym *symbol = NULL;
    if (!first && s->count &&
        snprintf(wrapper, sizeof wrapper, "__wrap_%s", name) < (int)sizeof wrapper &&
        (symbol = cl_object_find(s->objects[0], wrapper)))
        return (definition){s->objects[0], symbol};
    for (size_t i = first; i < s->count; i++) {
        if ((symbol = cl_object_find(s->objects[i], name))) {
            if (s->was_used)
                s->was_used[i] = true;
            return (definition){s->objects[i], symbol};
        }
    }
    return (definition){0};
}
