/* <dlfcn.h> and dl_iterate_phdr. They are weak, as musl's stubs are, so a program may have its own.
 */
#include "simulator/enclave/modules/error.h"
#include "simulator/enclave/modules/lifetime.h"
#include "simulator/enclave/modules/loader.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/runtime/state.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

#define WEAK __attribute__((weak))

/* Under the lock. */
static enclave_module *family[MAX_MODULES];

WEAK char *dlerror(void)
{
    bool had_error = cl_has_error;
    cl_has_error = false;
    return had_error ? cl_error_text() : NULL;
}

static enclave_module *module_of_caller(const void *address)
{
    enclave_module *m = cl_module_at((uintptr_t)address);
    return m ? m : cl_modules.all[0];
}

WEAK void *dlopen(const char *name, int flags)
{
    if (!name)
        return cl_modules.all[0];
    bool had_error = cl_has_error;
    pthread_mutex_lock(&cl_modules.lock);
    enclave_module *m =
        cl_module_open(name, module_of_caller(__builtin_return_address(0)), flags & RTLD_NOLOAD);
    if (m) {
        cl_has_error = had_error;
        m->opens++;
        m->is_pinned |= (flags & RTLD_NODELETE) != 0;
        for (size_t i = 0, count = flags & RTLD_GLOBAL ? cl_module_family(m, family) : 0; i < count;
             i++)
            cl_module_make_global(family[i]);
        cl_module_construct(m);
    }
    pthread_mutex_unlock(&cl_modules.lock);
    return m;
}

static bool is_open(const void *handle)
{
    FOR_EACH_MODULE (m)
        if (m == handle && (m->opens || !m->index))
            return true;
    cl_set_error("%p is not the handle of an open module", handle);
    return false;
}

WEAK int dlclose(void *handle)
{
    pthread_mutex_lock(&cl_modules.lock);
    enclave_module *m = is_open(handle) ? handle : NULL;
    if (m && m->opens && !--m->opens)
        cl_modules_collect();
    pthread_mutex_unlock(&cl_modules.lock);
    return m ? 0 : -1;
}

static void *address_in(const enclave_module *m, const Elf64_Sym *symbol)
{
    if (ELF64_ST_TYPE(symbol->st_info) == STT_TLS)
        return thread_pointer() - m->object.tls_offset + symbol->st_value;
    return (void *)((symbol->st_shndx == SHN_ABS ? 0 : m->object.image.base) + symbol->st_value);
}

/* Stores the modules to search: the global ones, and then the caller's own family. */
static size_t default_order(enclave_module *caller, enclave_module **order)
{
    size_t count = cl_modules.global_count;
    memcpy(order, cl_modules.globals, count * sizeof(enclave_module *));
    for (size_t i = 0, members = cl_module_family(caller, family); i < members; i++)
        if (!family[i]->is_global)
            order[count++] = family[i];
    return count;
}

static void *find_symbol(void *handle, const char *name, enclave_module *caller)
{
    static enclave_module *order[MAX_MODULES];
    bool is_default = handle == RTLD_DEFAULT || handle == RTLD_NEXT || handle == cl_modules.all[0];
    if (!is_default && !is_open(handle))
        return NULL;
    size_t count = is_default ? default_order(caller, order) : cl_module_family(handle, order);
    if ((!is_default || (handle == RTLD_NEXT && caller->index)) && count < MAX_MODULES)
        order[count++] = cl_modules.all[0]; /* every module's C library */
    size_t first = 0;
    while (handle == RTLD_NEXT && first < count && order[first++] != caller)
        continue;
    for (size_t i = first; i < count; i++) {
        const elf_object *o = &order[i]->object;
        definition found = order[i]->index
                               ? (definition){o, cl_object_find(o, name)}
                               : cl_scope_find(&(symbol_scope){.objects = &o, .count = 1}, name, 0);
        if (!found.symbol)
            continue;
        if (ELF64_ST_TYPE(found.symbol->st_info) == STT_GNU_IFUNC) {
            cl_set_error("%s in %s is an ifunc, which musl does not support", name, o->path);
            return NULL;
        }
        /* It has no handle to keep the owner open with. */
        if (is_default && caller->index)
            note_use(caller, order[i]);
        return address_in(order[i], found.symbol);
    }
    cl_set_error("%s has no symbol %s", order[0]->object.path, name);
    return NULL;
}

WEAK void *dlsym(void *restrict handle, const char *restrict name)
{
    pthread_mutex_lock(&cl_modules.lock);
    void *address = find_symbol(handle, name, module_of_caller(__builtin_return_address(0)));
    pthread_mutex_unlock(&cl_modules.lock);
    return address;
}

/* musl's would bring its own dlerror along. */
WEAK int dlinfo(void *handle, int request, void *result)
{
    (void)handle;
    (void)result;
    cl_set_error("dlinfo does not support request %d", request);
    return -1;
}

WEAK int dladdr(const void *address, Dl_info *info)
{
    pthread_mutex_lock(&cl_modules.lock);
    const enclave_module *m = cl_module_at((uintptr_t)address);
    if (m)
        *info = (Dl_info){.dli_fname = m->object.path, .dli_fbase = (void *)m->start};
    for (size_t i = m ? cl_object_symbol_limit(&m->object) : 0; i--;) {
        const Elf64_Sym *symbol = cl_object_symbol(&m->object, i);
        if (symbol && symbol->st_shndx != SHN_UNDEF && ELF64_ST_TYPE(symbol->st_info) != STT_TLS &&
            (uintptr_t)address - m->start - symbol->st_value < max_size(symbol->st_size, 1)) {
            info->dli_sname = cl_object_string(&m->object, symbol->st_name);
            info->dli_saddr = address_in(m, symbol);
        }
    }
    pthread_mutex_unlock(&cl_modules.lock);
    return m != NULL;
}

WEAK int dl_iterate_phdr(int (*visit)(struct dl_phdr_info *, size_t, void *), void *context)
{
    int result = 0;
    pthread_mutex_lock(&cl_modules.lock);
    FOR_EACH_MODULE (m) {
        const elf_object *o = &m->object;
        struct dl_phdr_info info = {o->image.base,
                                    o->path,
                                    (const Elf64_Phdr *)o->image.headers,
                                    (Elf64_Half)o->image.header_count,
                                    cl_modules.loads,
                                    cl_modules.unloads,
                                    m->tls ? o->tls_offset : 0,
                                    m->tls ? thread_pointer() - o->tls_offset : NULL};
        if (!result)
            result = visit(&info, sizeof info, context);
    }
    pthread_mutex_unlock(&cl_modules.lock);
    return result;
}
