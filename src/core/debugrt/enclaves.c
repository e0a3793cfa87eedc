/* The part of the contract that only the host has. */
#include "core/debugrt/list.h"
#include "core/debugrt/records.h"

#include <stdlib.h>

FOR_DEBUGGERS uint32_t oe_debugger_contract_version = 2;
FOR_DEBUGGERS oe_debug_enclave_t *oe_debug_enclaves_list;
FOR_DEBUGGERS oe_debug_thread_binding_t *oe_debug_thread_bindings_list;

static bool is_valid(const oe_debug_enclave_t *enclave)
{
    return enclave && enclave->magic == OE_DEBUG_ENCLAVE_MAGIC;
}

FOR_DEBUGGERS oe_result_t oe_debug_notify_enclave_created(oe_debug_enclave_t *enclave)
{
    if (!is_valid(enclave))
        return OE_INVALID_PARAMETER;
    cl_debug_known_enclaves = &oe_debug_enclaves_list;
    if (is_debuggable(enclave)) {
        cl_debug_list_add(&oe_debug_enclaves_list, enclave);
        oe_debug_enclave_created_hook(enclave);
    }
    return OE_OK;
}

FOR_DEBUGGERS oe_result_t oe_debug_notify_enclave_terminated(oe_debug_enclave_t *enclave)
{
    if (!is_valid(enclave))
        return OE_INVALID_PARAMETER;
    if (!cl_debug_list_remove(&oe_debug_enclaves_list, enclave))
        return is_debuggable(enclave) ? OE_NOT_FOUND : OE_OK;
    oe_debug_enclave_terminated_hook(enclave);
    return OE_OK;
}

void cl_debug_bind(oe_debug_thread_binding_t *binding, oe_debug_enclave_t *enclave,
                   struct _sgx_tcs *tcs)
{
    *binding = (oe_debug_thread_binding_t){OE_DEBUG_THREAD_BINDING_MAGIC, 1,       NULL,
                                           cl_debug_thread_id(),          enclave, tcs};
    lock_take(&cl_debug_lists_lock);
    list_push(&oe_debug_thread_bindings_list, binding);
    lock_drop(&cl_debug_lists_lock);
}

void cl_debug_unbind(const oe_debug_thread_binding_t *binding)
{
    cl_debug_list_remove(&oe_debug_thread_bindings_list, binding);
}

void cl_debug_hold_lists(void)
{
    lock_take(&cl_debug_lists_lock);
}

void cl_debug_release_lists(void)
{
    lock_drop(&cl_debug_lists_lock);
}

typedef struct pushed_binding {
    oe_debug_thread_binding_t binding;
    struct pushed_binding *outer;
} pushed_binding;

static _Thread_local pushed_binding *innermost;

FOR_DEBUGGERS oe_result_t oe_debug_push_thread_binding(oe_debug_enclave_t *enclave,
                                                       struct _sgx_tcs *tcs)
{
    if (!is_valid(enclave) || !tcs)
        return OE_INVALID_PARAMETER;
    pushed_binding *pushed = calloc(1, sizeof *pushed);
    if (!pushed)
        return OE_OUT_OF_MEMORY;
    if (is_debuggable(enclave))
        cl_debug_bind(&pushed->binding, enclave, tcs);
    pushed->outer = innermost;
    innermost = pushed;
    return OE_OK;
}

FOR_DEBUGGERS oe_result_t oe_debug_pop_thread_binding(void)
{
    pushed_binding *pushed = innermost;
    if (!pushed)
        return OE_NOT_FOUND;
    cl_debug_unbind(&pushed->binding);
    innermost = pushed->outer;
    free(pushed);
    return OE_OK;
}
