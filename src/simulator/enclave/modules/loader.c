#include "simulator/enclave/modules/loader.h"

#include "core/debugmalloc/heap_walk.h"
#include "simulator/enclave/modules/atexit.h"
#include "simulator/enclave/modules/lifetime.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/modules/tls.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"
#include "simulator/linker/error.h"

#include <sgx_mm.h>
#include <string.h>
#include <sys/stat.h>

/* A system call cannot fault a page in, so a module is committed whole, unless it is twice what the
 * ordinary code models can reach. */
#define LARGEST_COMMITTED_WHOLE (4 * GIB)

static bool no_memory(const char *path)
{
    cl_set_error("there is no memory to load %s", path);
    return false;
}

static bool make_room(enclave_module *m, const image *file)
{
    void *base;
    size_t alignment = PAGE_BYTES;
    for (size_t i = 0; i < file->header_count; i++)
        if (file->headers[i].type == PT_LOAD)
            alignment = max_size(alignment, file->headers[i].alignment);
    unsigned aligned = (unsigned)SGX_EMA_ALIGNED(highest_bit(min_size(alignment, GIB)));
    unsigned when =
        file->size <= LARGEST_COMMITTED_WHOLE ? SGX_EMA_COMMIT_NOW : SGX_EMA_COMMIT_ON_DEMAND;
    if (mm_alloc(NULL, file->size, SGX_EMA_SYSTEM | when | aligned, NULL, NULL, &base))
        return false;
    m->object.image.base = (uintptr_t)base;
    m->size = file->size;
    /* The kernel cannot read the file into pages that are yet to come. */
    for (const program_header *h = file->headers; h < file->headers + file->header_count; h++) {
        uintptr_t start = align_down(h->address, PAGE_BYTES);
        if (h->type == PT_LOAD && h->file_size &&
            mm_commit((char *)base + start,
                      align_up(h->address + h->file_size, PAGE_BYTES) - start))
            return false;
    }
    return true;
}

/* The headers that were checked are not the ones that were copied in: the host served each read. */
static bool has_checked_headers(const loaded_image *loaded, const image *file)
{
    const loaded_image checked = image_at(file, loaded->base);
    uint64_t offset = (uintptr_t)loaded->headers - loaded->base;
    size_t size = file->header_count * sizeof *file->headers;
    return loaded->header_count == file->header_count && offset % 8 == 0 &&
           cl_image_holds(&checked, offset, size, PF_R) &&
           !cl_image_holds(&checked, offset, size, PF_W) &&
           !memcmp(loaded->headers, file->headers, size);
}

static bool fill(enclave_module *m, const image *file)
{
    if (!make_room(m, file))
        return no_memory(file->path);
    void *base = (void *)m->object.image.base;
    m->identity = file->identity;
    m->tls_size = file->tls_size;
    if (cl_image_copy(file, (uintptr_t)base) != OE_OK)
        return false;
    m->object.image = cl_loaded_image_at(base);
    if (!has_checked_headers(&m->object.image, file)) {
        cl_set_error("%s is damaged, or changed while it was being loaded", file->path);
        return false;
    }
    if (m->tls_size && !cl_module_tls_place(m, file->tls_alignment)) {
        cl_set_error("%s has too many thread-local variables: loaded modules share %zu KiB",
                     file->path, ABI_LOADED_TLS / KIB);
        return false;
    }
    if (cl_object_read(&m->object) != OE_OK)
        return false;

    abi_module loaded = {
        .base = (uintptr_t)base, .path = file->path, .tls_offset = m->object.tls_offset};
    abi_message message = {ABI_GATE_MODULE_LOADED, (uintptr_t)&loaded, (uint64_t)file->descriptor};
    m->is_known_to_host = cl_gate(&message) == OE_OK;
    m->id = (uint16_t)loaded.id;
    return m->is_known_to_host || no_memory(file->path);
}

static enclave_module *load_file(const char *path)
{
    image file;
    enclave_module *m = cl_module_new();
    if (!m)
        return NULL;
    char *copy = cl_reserve_allocate(strlen(path) + 1);
    if (!copy) {
        no_memory(path);
        return NULL;
    }
    m->object.path = memcpy(copy, path, strlen(path) + 1);
    if (cl_image_open(copy, MODULE_IMAGE, &file) != OE_OK)
        return NULL;
    bool is_filled = fill(m, &file);
    cl_image_close(&file);
    return is_filled ? m : NULL;
}

static abi_file_id identity_of(const char *path)
{
    struct stat status = {0};
    stat(path, &status);
    return (abi_file_id){status.st_dev, status.st_ino};
}

static enclave_module *find_or_load(const char *name, const enclave_module *requester,
                                    bool only_if_loaded)
{
    FOR_EACH_MODULE (m) {
        uint64_t soname = m->object.values[DT_SONAME];
        const char *its_name = soname ? cl_object_string(&m->object, soname) : NULL;
        if (its_name && m->stage != DESTRUCTED && !strcmp(its_name, name))
            return m;
    }
    char path[MAX_MODULE_PATH];
    if (cl_module_locate(name, &requester->object, path) != OE_OK &&
        (!requester->index || strchr(name, '/') ||
         cl_module_locate(name, &cl_modules.all[0]->object, path) != OE_OK)) {
        cl_module_locate(name, &requester->object, path); /* for its message */
        return NULL;
    }
    abi_file_id wanted = identity_of(path);
    /* A file that has been deleted may have passed its inode on. */
    FOR_EACH_MODULE (m)
        if (m->stage != DESTRUCTED && is_same_id(m->identity, wanted) &&
            is_same_id(identity_of(m->object.path), wanted))
            return m;
    if (only_if_loaded)
        cl_set_error("%s is not loaded", name);
    return only_if_loaded ? NULL : load_file(path);
}

static bool load_needed(enclave_module *m)
{
    size_t count = 0;
    for (size_t cursor = 0; cl_object_next_needed(&m->object, &cursor);)
        count++;
    if (count && !(m->needed = cl_reserve_allocate(count * sizeof *m->needed)))
        return no_memory(m->object.path);
    for (size_t cursor = 0; m->needed_count < count;) {
        enclave_module *needed = find_or_load(cl_object_next_needed(&m->object, &cursor), m, false);
        if (!needed)
            return false;
        m->needed[m->needed_count++] = needed->index;
        note_use(m, needed);
    }
    return true;
}

static size_t add_needed(const enclave_module *m, enclave_module **family, size_t count)
{
    for (size_t n = 0; n < m->needed_count; n++) {
        size_t at = 0;
        while (at < count && family[at]->index != m->needed[n])
            at++;
        if (at == count)
            family[count++] = cl_modules.all[m->needed[n]];
    }
    return count;
}

size_t cl_module_family(enclave_module *root, enclave_module *family[MAX_MODULES])
{
    size_t count = 1;
    family[0] = root;
    for (size_t i = 0; i < count; i++)
        count = add_needed(family[i], family, count);
    return count;
}

static bool protect(const enclave_module *m)
{
    uintptr_t done = m->object.image.base;
    int error = 0;
    for (image_part part = {0}; !error && cl_next_image_part(&m->object.image, &part);
         done = part.range.end) {
        if (done < part.range.start &&
            !(error = mm_uncommit((void *)done, part.range.start - done)))
            error = mm_modify_permissions((void *)done, part.range.start - done, SGX_EMA_PROT_NONE);
        if (!error)
            error = mm_modify_permissions((void *)part.range.start, range_size(part.range),
                                          (int)part.prot);
    }
    return !error || no_memory(m->object.path);
}

/* Symbols come from the global modules, and then from the family that is being loaded. */
static bool link_one(enclave_module *m, enclave_module *const *family, size_t count)
{
    static const elf_object *objects[MAX_MODULES];
    static bool was_used[MAX_MODULES];
    symbol_scope s = {objects, 0, memset(was_used, 0, sizeof was_used), cl_intercept_atexit};
    for (; s.count < cl_modules.global_count; s.count++)
        objects[s.count] = &cl_modules.globals[s.count]->object;
    for (size_t i = 0; i < count; i++)
        if (!family[i]->is_global)
            objects[s.count++] = &family[i]->object;
    if (cl_object_relocate(&m->object, &s) != OE_OK)
        return false;
    for (size_t i = 0; i < s.count; i++)
        if (was_used[i])
            note_use(m, (const enclave_module *)((const char *)objects[i] -
                                                 offsetof(enclave_module, object)));
    return protect(m);
}

static void announce(enclave_module *m)
{
    m->is_pinned = m->object.is_never_unloaded;
    cl_module_publish(m);
    if (!cl_enclave.boot.debug_record)
        return;
    m->record = module_record(cl_enclave.boot.debug_record, m->object.path, m->start, m->size,
                              m->id, cl_enclave.boot.threads.tls_size - m->object.tls_offset);
    oe_debug_notify_module_loaded(&m->record.contract);
}

static void unload(enclave_module *m)
{
    uintptr_t base = m->object.image.base;
    if (m->record.contract.magic)
        oe_debug_notify_module_unloaded(&m->record.contract);
    if (m->tls)
        cl_module_tls_remove(m);
    size_t kept = 0;
    for (size_t i = 0; i < cl_modules.global_count; i++)
        if (cl_modules.globals[i] != m)
            cl_modules.globals[kept++] = cl_modules.globals[i];
    cl_modules.global_count = kept;
    if (m->end) {
        m->end = 0;
        cl_modules.unloads++;
        cl_debug_malloc_forget_code();
    }
    if (m->is_known_to_host)
        cl_gate(&(abi_message){ABI_GATE_MODULE_UNLOADED, base, 0});
    if (base)
        mm_dealloc((void *)base, m->size);
    cl_reserve_free((void *)m->object.path);
    cl_reserve_free(m->needed);
    m->stage = UNUSED;
}

/* None of the program's code runs in here, so the lock also guards the static arrays. */
static bool load_family(enclave_module *root)
{
    static enclave_module *family[MAX_MODULES];
    size_t count = 1;
    family[0] = root;
    for (size_t i = 0; i < count; i++) {
        if (family[i]->stage == LOADING && !load_needed(family[i]))
            return false;
        count = add_needed(family[i], family, count);
    }
    for (size_t i = count; i--;)
        if (family[i]->stage == LOADING && !link_one(family[i], family, count))
            return false;
    for (size_t i = count; i--;)
        if (family[i]->stage == LOADING)
            announce(family[i]);
    return true;
}

enclave_module *cl_module_open(const char *name, const enclave_module *requester,
                               bool only_if_loaded)
{
    enclave_module *root = find_or_load(name, requester, only_if_loaded);
    if (root && load_family(root))
        return root;
    FOR_EACH_MODULE (m)
        if (m->stage == LOADING)
            unload(m);
    return NULL;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than there are modules */
static void mark(enclave_module *m)
{
    m->is_marked = true;
    FOR_EACH_MODULE (used)
        if (!used->is_marked && m->uses[used->index / 64] >> used->index % 64 & 1)
            mark(used);
}

static enclave_module *latest_unwanted(void)
{
    FOR_EACH_MODULE (m)
        m->is_marked = false;
    FOR_EACH_MODULE (m)
        if (!m->is_marked && (m->opens || m->is_pinned || m->thread_exit_functions))
            mark(m);
    enclave_module *m = cl_modules.latest_constructed;
    while (m && m->is_marked)
        m = m->constructed_before;
    return m;
}

/* A destructor may open and close modules too, so what is wanted is worked out again after each. */
void cl_modules_collect(void)
{
    static bool is_collecting;
    if (is_collecting)
        return;
    is_collecting = true;
    for (enclave_module *m; (m = latest_unwanted());) {
        cl_run_module_atexit(m);
        cl_module_destruct(m);
        cl_run_module_atexit(m);
    }
    FOR_EACH_MODULE (m)
        if (!m->is_marked)
            unload(m);
    is_collecting = false;
}
