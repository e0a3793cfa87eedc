/* An ELF file, linked as an enclave with the specimen module, or as a module with the specimen
 * enclave. Each lies between guards, and is read again once it has its final permissions. */
#include "core/finding/unwind.h"
#include "project/fuzz/target.h"
#include "simulator/linker/error.h"
#include "simulator/linker/object.h"

#include <cloister/host.h>

#define GUARD_BYTES (64 * MIB)

typedef struct mapped {
    image file;
    elf_object object;
    char *reserved;
} mapped;

static bool succeeds(oe_result_t result)
{
    REQUIRE(result == OE_OK || *cloister_last_error());
    return result == OE_OK;
}

static bool load(const char *path, image_kind kind, mapped *m)
{
    cl_set_error("%s", "");
    if (!succeeds(cl_image_open(path, kind, &m->file)))
        return false;
    m->reserved = mmap(NULL, m->file.size + 2 * GUARD_BYTES, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(m->reserved != MAP_FAILED);
    char *base = m->reserved + GUARD_BYTES;
    REQUIRE(!mprotect(base, m->file.size, PROT_READ | PROT_WRITE));
    REQUIRE(cl_image_copy(&m->file, (uintptr_t)base) == OE_OK);
    cl_image_close(&m->file);

    /* The host has checked the file's headers, and whoever is inside goes by those in memory. */
    loaded_image inside = cl_loaded_image_at(base);
    REQUIRE(inside.header_count == m->file.header_count &&
            !memcmp(inside.headers, m->file.headers, inside.header_count * sizeof *inside.headers));
    m->object = (elf_object){kind == MODULE_IMAGE ? inside : image_at(&m->file, (uintptr_t)base),
                             path, .tls_offset = m->file.tls_size};
    return succeeds(cl_object_read(&m->object));
}

static void seal(const mapped *m)
{
    const loaded_image loaded = image_at(&m->file, m->object.image.base);
    uintptr_t done = loaded.base;
    REQUIRE(!mprotect((void *)loaded.base, m->file.size, PROT_NONE));
    for (image_part part = {0}; cl_next_image_part(&loaded, &part); done = part.range.end) {
        REQUIRE(done <= part.range.start && part.range.start < part.range.end &&
                part.range.end <= loaded.base + m->file.size);
        REQUIRE(m->file.kind == ENCLAVE_IMAGE || !(part.prot & PROT_WRITE) ||
                !(part.prot & PROT_EXEC));
        REQUIRE(!mprotect((void *)part.range.start, range_size(part.range),
                          (int)part.prot & ~PROT_EXEC));
    }
}

/* As dladdr and dlsym do. */
static void look_up_symbols(const elf_object *o)
{
    for (size_t i = cl_object_symbol_limit(o); i--;) {
        const Elf64_Sym *symbol = cl_object_symbol(o, i);
        const char *name = symbol ? cl_object_string(o, symbol->st_name) : NULL;
        const Elf64_Sym *found = name ? cl_object_find(o, name) : NULL;
        REQUIRE(!found || (found->st_shndx != SHN_UNDEF &&
                           !strcmp(cl_object_string(o, found->st_name), name)));
    }
}

/* The runtime calls through these lists without a check of its own. */
static void require_readable_lists(const elf_object *o)
{
    static const int tags[][2] = {{DT_PREINIT_ARRAY, DT_PREINIT_ARRAYSZ},
                                  {DT_INIT_ARRAY, DT_INIT_ARRAYSZ},
                                  {DT_FINI_ARRAY, DT_FINI_ARRAYSZ}};
    for (size_t i = 0; i < COUNT_OF(tags); i++)
        REQUIRE(!o->values[tags[i][1]] ||
                cl_image_holds(&o->image, o->values[tags[i][0]], o->values[tags[i][1]], PF_R));
}

static void use(const mapped *m)
{
    const elf_object *o = &m->object;
    char path[MAX_MODULE_PATH];
    const char *name;
    code_module code;
    seal(m);
    for (size_t cursor = 0; (name = cl_object_next_needed(o, &cursor));)
        succeeds(cl_module_locate(name, o, path));
    look_up_symbols(o);
    require_readable_lists(o);
    if (cl_code_module_find(&o->image, o->image.base + m->file.entry, &code))
        cl_unwind_rule(&code, o->image.base + m->file.entry, false);
}

static void link_together(const char *enclave_path, const char *module_path, image_kind suspect)
{
    mapped both[] = {[ENCLAVE_IMAGE] = {.reserved = NULL}, [MODULE_IMAGE] = {.reserved = NULL}};
    const char *paths[] = {[ENCLAVE_IMAGE] = enclave_path, [MODULE_IMAGE] = module_path};
    const elf_object *objects[] = {&both[ENCLAVE_IMAGE].object, &both[MODULE_IMAGE].object};
    image_kind sound = suspect == MODULE_IMAGE ? ENCLAVE_IMAGE : MODULE_IMAGE;
    bool was_used[2];
    symbol_scope scope = {.objects = objects, .count = 2, .was_used = was_used};
    if (load(paths[suspect], suspect, &both[suspect])) {
        REQUIRE(load(paths[sound], sound, &both[sound]));
        if (succeeds(cl_object_relocate(objects[MODULE_IMAGE], &scope)) &&
            succeeds(cl_object_relocate(objects[ENCLAVE_IMAGE], &scope)))
            use(&both[suspect]);
    }
    for (size_t i = 0; i < COUNT_OF(both); i++)
        if (both[i].reserved)
            munmap(both[i].reserved, both[i].file.size + 2 * GUARD_BYTES);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    link_together(path, "libspecimen.so", ENCLAVE_IMAGE);
    link_together("specimen.enclave", path, MODULE_IMAGE);
    return 0;
}
