#include "simulator/host/state/announce.h"

#include "core/base/debug_hook.h"
#include "core/base/memcheck.h"
#include "core/base/watch.h"

#include <dlfcn.h>

DEFINE_HOOK(cloister_debug_crash_hook, const void *)
DEFINE_HOOK(cloister_debug_abort_hook, const char *)

const init_hooks *cl_init_hooks;

static void find_init_hooks(void)
{
    if (is_under_memcheck())
        cl_init_hooks = dlsym(RTLD_DEFAULT, INIT_HOOKS_NAME);
}

static void note_unloaded(uintptr_t base)
{
    pc_ask_valgrind(0, WATCH_UNLOAD, (long)base, 0, 0, 0);
    if (cl_init_hooks)
        cl_init_hooks->image_unloaded(base);
}

static size_t tls_start(const cloister_enclave_t *e, const host_module *m)
{
    return e->map.threads.tls_size - m->object.tls_offset;
}

static bool describe(cloister_enclave_t *e, host_module *m)
{
    const known_file known = m->known;
    m->record = module_record(&e->record, m->path, m->object.image.base, m->file.size, known.id,
                              tls_start(e, m));
    watched_image watched = {known.id, m->object.image.base, known.path, known.bytes, known.size};
    if (known.bytes)
        pc_ask_valgrind(0, WATCH_IMAGE, (long)&watched, 0, 0, 0);
    if (known.bytes && cl_init_hooks)
        cl_init_hooks->image_loaded((address_range){e->map.base, e->map.base + e->map.size},
                                    &watched);
    debug_file *latest = e->record.extra.files;
    if (latest && latest->id >= known.id)
        return true;
    debug_file *file = malloc(sizeof *file);
    if (file) {
        *file =
            (debug_file){latest, known.id, known.path, strlen(known.path), known.bytes, known.size};
        __atomic_store_n(&e->record.extra.files, file, __ATOMIC_RELEASE);
    }
    return file;
}

void cl_announce_threads(cloister_enclave_t *e)
{
    oe_debug_enclave_t *contract = &e->record.contract;
    size_t count = 0;
    for (size_t i = 0; i < e->slot_count; i++)
        if (e->slots[i].holder != RETIRED)
            contract->tcs_array[count++] = (struct _sgx_tcs *)e->slots[i].tcs;
    __atomic_store_n(&contract->tcs_count, count, __ATOMIC_RELEASE);
}

bool cl_announce_enclave(cloister_enclave_t *e, bool allows_debugging)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_init_hooks);
    host_module **all = e->modules.all.items;
    e->record = (debug_enclave){{.magic = OE_DEBUG_ENCLAVE_MAGIC,
                                 .version = OE_DEBUG_ENCLAVE_VERSION,
                                 .path = all[0]->path,
                                 .path_length = strlen(all[0]->path),
                                 .base_address = (const void *)e->map.base,
                                 .size = e->map.size,
                                 .tcs_array = malloc((MAX_THREADS + 1) * sizeof(struct _sgx_tcs *)),
                                 .flags = OE_DEBUG_ENCLAVE_MASK_SIMULATE |
                                          (allows_debugging ? OE_DEBUG_ENCLAVE_MASK_DEBUG : 0)},
                                {DEBUG_EXTRA_MAGIC, 0, highest_bit(thread_stride(&e->map.threads)),
                                 tls_start(e, all[0]), NULL}};
    if (!e->record.contract.tcs_array)
        return false;
    for (size_t i = 0; i < e->modules.linked_count; i++)
        if (!describe(e, all[i]))
            return false;
    cl_announce_threads(e);
    oe_debug_notify_enclave_created(&e->record.contract);
    for (size_t i = 1; i < e->modules.linked_count; i++)
        oe_debug_notify_module_loaded(&all[i]->record.contract);
    return e->is_announced = true;
}

/* The enclave's own records are at the head of the list, and after a crash may be damaged. So they
 * are cut off unread, and the host's copies stand in for them. */
void cl_withdraw_enclave(cloister_enclave_t *e)
{
    host_module **all = e->modules.all.items;
    size_t linked = e->modules.linked_count;
    if (e->is_announced && is_debuggable(e)) {
        e->record.contract.modules = linked > 1 ? &all[linked - 1]->record.contract : NULL;
        for (size_t i = e->modules.all.count; --i >= linked;)
            oe_debug_module_unloaded_hook(&all[i]->record.contract);
        for (size_t i = linked; --i;)
            oe_debug_notify_module_unloaded(&all[i]->record.contract);
        oe_debug_notify_enclave_terminated(&e->record.contract);
    }
    for (size_t i = 0; i < e->modules.all.count; i++)
        note_unloaded(all[i]->object.image.base);
    for (debug_file *file = e->record.extra.files, *next; file; file = next) {
        next = file->next;
        free(file);
    }
    free(e->record.contract.tcs_array);
}

oe_result_t cl_note_module_loaded(cloister_enclave_t *e, abi_module *loaded, int descriptor)
{
    host_module *m = calloc(1, sizeof *m);
    if (!m)
        return OE_OUT_OF_MEMORY;
    m->path = strdup(loaded->path);
    oe_result_t result =
        m->path ? cl_image_read(m->path, descriptor, MODULE_IMAGE, &m->file) : OE_OUT_OF_MEMORY;
    m->file.descriptor = -1;
    m->object = (elf_object){image_at(&m->file, loaded->base), .tls_offset = loaded->tls_offset};
    pthread_mutex_lock(&e->lock);
    if (result == OE_OK && !(cl_resolver_intern(e->resolver, m->path, descriptor, &m->known) &&
                             describe(e, m) && VECTOR_PUSH(&e->modules.all, m)))
        result = OE_OUT_OF_MEMORY;
    loaded->id = m->known.id;
    pthread_mutex_unlock(&e->lock);
    if (result != OE_OK)
        cl_module_destroy(m);
    return result;
}

void cl_note_module_unloaded(cloister_enclave_t *e, uintptr_t base)
{
    pthread_mutex_lock(&e->lock);
    host_module **all = e->modules.all.items;
    for (size_t i = e->modules.linked_count; i < e->modules.all.count; i++) {
        if (all[i]->object.image.base == base) {
            note_unloaded(base);
            cl_module_destroy(all[i]);
            all[i] = all[--e->modules.all.count];
            break;
        }
    }
    pthread_mutex_unlock(&e->lock);
}

bool cl_find_code(cloister_enclave_t *e, uintptr_t pc, code_module *code)
{
    bool found = false;
    pthread_mutex_lock(&e->lock);
    for (size_t i = 0; i < e->modules.all.count && !found; i++)
        if ((found = cl_code_module_find(&e->modules.all.items[i]->object.image, pc, code)))
            code->id = e->modules.all.items[i]->known.id;
    pthread_mutex_unlock(&e->lock);
    return found;
}
