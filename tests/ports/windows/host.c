/* Makes the four notifications, and says how many exceptions reached it. */
#include <openenclave/internal/debugrt/host.h>
#include <stdio.h>
#include <windows.h>

static int raised;

static LONG CALLBACK count(EXCEPTION_POINTERS *exception)
{
    (void)exception;
    raised++;
    return EXCEPTION_CONTINUE_SEARCH;
}

int main(void)
{
    oe_debug_enclave_t enclave = {OE_DEBUG_ENCLAVE_MAGIC, 2,         NULL, "app.enclave", 11,
                                  (void *)0x10000000,     .flags = 1};
    oe_debug_module_t module = {OE_DEBUG_MODULE_MAGIC, 1, NULL,    "plug.so", 7,
                                (void *)0x10200000,    0, &enclave};
    /* The library puts its own handler ahead of this one only while it has a debugger. */
    AddVectoredExceptionHandler(1, count);
    int failed =
        oe_debug_notify_enclave_created(&enclave) || oe_debug_notify_module_loaded(&module) ||
        oe_debug_notify_module_unloaded(&module) || oe_debug_notify_enclave_terminated(&enclave);
    printf("host saw %d\n", raised);
    return failed || !GetProcAddress(GetModuleHandle(NULL), "oe_debug_enclaves_list");
}
