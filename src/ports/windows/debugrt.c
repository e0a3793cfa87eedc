/* A Windows debugger often has no symbols to put breakpoints on, so the hooks raise exceptions. */
#include "core/debugrt/list.h"
#include "core/debugrt/records.h"

#include <windows.h>

/* The public header declares the hooks without dllexport, so the linker is told directly. */
__asm__(
    ".section .drectve\n"
    ".ascii \" -export:oe_debug_enclave_created_hook -export:oe_debug_enclave_terminated_hook\"\n"
    ".ascii \" -export:oe_debug_module_loaded_hook -export:oe_debug_module_unloaded_hook\"\n"
    ".text");

/* For a debugger that does not know the exception, and passes it back. */
static LONG CALLBACK carry_on(EXCEPTION_POINTERS *exception)
{
    DWORD code = exception->ExceptionRecord->ExceptionCode;
    return code >= OE_DEBUGRT_ENCLAVE_CREATED_EVENT && code <= OE_DEBUGRT_MODULE_UNLOADED_EVENT
               ? EXCEPTION_CONTINUE_EXECUTION
               : EXCEPTION_CONTINUE_SEARCH;
}

static void tell_debugger(DWORD code, const void *record)
{
    ULONG_PTR argument = (ULONG_PTR)record;
    void *handler = IsDebuggerPresent() ? AddVectoredExceptionHandler(1, carry_on) : NULL;
    if (handler) {
        RaiseException(code, 0, 1, &argument);
        RemoveVectoredExceptionHandler(handler);
    }
}

void oe_debug_enclave_created_hook(const oe_debug_enclave_t *enclave)
{
    tell_debugger(OE_DEBUGRT_ENCLAVE_CREATED_EVENT, enclave);
}

void oe_debug_enclave_terminated_hook(const oe_debug_enclave_t *enclave)
{
    tell_debugger(OE_DEBUGRT_ENCLAVE_TERMINATED_EVENT, enclave);
}

void oe_debug_module_loaded_hook(oe_debug_module_t *module)
{
    tell_debugger(OE_DEBUGRT_MODULE_LOADED_EVENT, module);
}

void oe_debug_module_unloaded_hook(oe_debug_module_t *module)
{
    tell_debugger(OE_DEBUGRT_MODULE_UNLOADED_EVENT, module);
}

uint64_t cl_debug_thread_id(void)
{
    return GetCurrentThreadId();
}
