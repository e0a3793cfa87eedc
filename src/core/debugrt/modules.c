/* The part of the contract that both sides have. */
#include "core/debugrt/list.h"

spin_lock cl_debug_lists_lock;
oe_debug_enclave_t **_Atomic cl_debug_known_enclaves;

void cl_debug_list_add(void *head, void *record)
{
    lock_take(&cl_debug_lists_lock);
    if (!*link_to(head, record))
        list_push(head, record);
    lock_drop(&cl_debug_lists_lock);
}

bool cl_debug_list_remove(void *head, const void *record)
{
    lock_take(&cl_debug_lists_lock);
    bool was_listed = list_unlink(head, record);
    lock_drop(&cl_debug_lists_lock);
    return was_listed;
}

/* Inside an enclave the host's record is not known, so only the hooks tell of the module. */
__attribute__((weak)) oe_debug_enclave_t *cl_debug_enclave_around(const void *address)
{
    static oe_debug_enclave_t own = {.magic = OE_DEBUG_ENCLAVE_MAGIC,
                                     .flags = OE_DEBUG_ENCLAVE_MASK_DEBUG};
    if (!cl_debug_known_enclaves)
        return &own;
    lock_take(&cl_debug_lists_lock);
    oe_debug_enclave_t *each = *cl_debug_known_enclaves;
    while (each && (uintptr_t)address - (uintptr_t)each->base_address >= each->size)
        each = each->next;
    lock_drop(&cl_debug_lists_lock);
    return each;
}

static bool is_valid(const oe_debug_module_t *module)
{
    return module && module->magic == OE_DEBUG_MODULE_MAGIC && module->enclave &&
           module->enclave->magic == OE_DEBUG_ENCLAVE_MAGIC;
}

FOR_DEBUGGERS oe_result_t oe_debug_notify_module_loaded(oe_debug_module_t *module)
{
    if (module && module->magic == OE_DEBUG_MODULE_MAGIC && !module->enclave)
        module->enclave = cl_debug_enclave_around(module->base_address);
    if (!is_valid(module))
        return OE_INVALID_PARAMETER;
    if (is_debuggable(module->enclave)) {
        cl_debug_list_add(&module->enclave->modules, module);
        oe_debug_module_loaded_hook(module);
    }
    return OE_OK;
}

FOR_DEBUGGERS oe_result_t oe_debug_notify_module_unloaded(oe_debug_module_t *module)
{
    if (!is_valid(module))
        return OE_INVALID_PARAMETER;
    if (!cl_debug_list_remove(&module->enclave->modules, module))
        return is_debuggable(module->enclave) ? OE_NOT_FOUND : OE_OK;
    oe_debug_module_unloaded_hook(module);
    return OE_OK;
}
