/* Loading an enclave and its linked modules. */
#include "simulator/host/loader/modules.h"

#include "simulator/host/loader/thread_pointer.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/stat.h>

static oe_result_t cannot_map(const host_module *m)
{
    return cl_fail(OE_OUT_OF_MEMORY, "cannot map %s: %s", m->path, strerror(errno));
}

static oe_result_t stage(module_list *list, host_module *m, image_kind kind)
{
    oe_result_t result = cl_image_open(m->path, kind, &m->file);
    if (result != OE_OK)
        return result;
    void *staging = mmap(NULL, m->file.size, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (staging == MAP_FAILED)
        return cannot_map(m);
    m->staging = staging;
    list->size += m->file.size + PAGE_BYTES;
    list->tls_size = align_up(list->tls_size + m->file.tls_size, m->file.tls_alignment);
    m->object =
        (elf_object){image_at(&m->file, (uintptr_t)staging), m->path, .tls_offset = list->tls_size};
    result = cl_image_copy(&m->file, (uintptr_t)staging);
    return result == OE_OK ? cl_object_read(&m->object) : result;
}

static oe_result_t add(module_list *list, const char *path, image_kind kind)
{
    if (list->all.count == MAX_MODULES)
        return cl_fail(OE_INVALID_IMAGE, "%s needs more than the limit of %d modules",
                       list->all.items[0]->path, MAX_MODULES - 1);
    host_module *m = calloc(1, sizeof *m);
    if (m)
        *m = (host_module){.path = strdup(path), .file.descriptor = -1};
    if (!m || !m->path || !VECTOR_PUSH(&list->all, m)) {
        cl_module_destroy(m);
        return out_of_memory();
    }
    list->linked_count++;
    return stage(list, m, kind);
}

/* A process can often have no more files open than an enclave may have modules. */
static oe_result_t finish_with_file(module_list *list, resolver *files, host_module *m)
{
    list->needs_real_switch |= !cl_tolerates_switch_by_store(&m->file, m->object.image.base);
    bool is_copied = cl_resolver_intern(files, m->path, m->file.descriptor, &m->known);
    cl_image_close(&m->file);
    return is_copied ? OE_OK : out_of_memory();
}

static oe_result_t add_needed(module_list *list, resolver *files, host_module *requester,
                              const char *name)
{
    char path[MAX_MODULE_PATH];
    struct stat status = {0};
    oe_result_t result = cl_module_locate(name, &requester->object, path);
    if (result != OE_OK)
        return result;
    stat(path, &status);
    uint16_t index = 1;
    while (index < list->all.count && !is_same_id(list->all.items[index]->file.identity,
                                                  (abi_file_id){status.st_dev, status.st_ino}))
        index++;
    if (!VECTOR_PUSH(&requester->needed, index))
        return out_of_memory();
    if (index < list->all.count)
        return OE_OK;
    result = add(list, path, MODULE_IMAGE);
    return result == OE_OK ? finish_with_file(list, files, list->all.items[index]) : result;
}

oe_result_t cl_modules_gather(module_list *list, resolver *files, const char *path)
{
    oe_result_t result = add(list, path, ENCLAVE_IMAGE);
    if (result != OE_OK)
        return result;
    /* Messages so far have used the name as given. Debuggers and $ORIGIN need the real one. */
    host_module *enclave = list->all.items[0];
    char *whole = realpath(path, NULL);
    if (whole) {
        free(enclave->path);
        enclave->file.path = enclave->object.path = enclave->path = whole;
    }
    result = finish_with_file(list, files, enclave);
    for (size_t i = 0; i < list->all.count && result == OE_OK; i++) {
        host_module *m = list->all.items[i];
        const char *name;
        for (size_t cursor = 0;
             result == OE_OK && (name = cl_object_next_needed(&m->object, &cursor));)
            result = add_needed(list, files, m, name);
    }
    return result;
}

static oe_result_t seal(const host_module *m)
{
    uintptr_t done = m->object.image.base;
    for (image_part part = {0}; cl_next_image_part(&m->object.image, &part); done = part.range.end)
        if ((done < part.range.start &&
             mprotect((void *)done, part.range.start - done, PROT_NONE)) ||
            mprotect((void *)part.range.start, range_size(part.range), (int)part.prot))
            return cannot_map(m);
    return OE_OK;
}

oe_result_t cl_modules_place(module_list *list, uintptr_t base)
{
    const elf_object *objects[MAX_MODULES];
    for (size_t i = 0; i < list->all.count; i++) {
        host_module *m = list->all.items[i];
        if (mremap(m->staging, m->file.size, m->file.size, MREMAP_MAYMOVE | MREMAP_FIXED, base) ==
            MAP_FAILED)
            return cannot_map(m);
        m->staging = NULL;
        m->object.image.base = base;
        objects[i] = &m->object;
        base += m->file.size + PAGE_BYTES;
    }
    /* The enclave goes last, since it copies variables out of the modules. */
    oe_result_t result = OE_OK;
    for (size_t i = list->all.count; result == OE_OK && i--;)
        result = cl_object_relocate(objects[i],
                                    &(symbol_scope){.objects = objects, .count = list->all.count});
    for (size_t i = 0; result == OE_OK && i < list->all.count; i++)
        result = seal(list->all.items[i]);
    return result;
}

void cl_module_destroy(host_module *m)
{
    if (!m)
        return;
    if (m->staging)
        munmap(m->staging, m->file.size);
    cl_image_close(&m->file);
    free(m->needed.items);
    free(m->path);
    free(m);
}

void cl_modules_destroy(module_list *list)
{
    for (size_t i = 0; i < list->all.count; i++)
        cl_module_destroy(list->all.items[i]);
    free(list->all.items);
}
