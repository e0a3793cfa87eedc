/* Spellings from Open Enclave's design documents, where they are not the SDK's own. */
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>
#include <openenclave/internal/debugrt/host.h>
#include <sgx_mm.h>

static const oe_debug_module_t *last;

OE_DEBUGRT_EXPORT extern oe_debug_enclave_t *oe_debug_enclaves_list;

OE_EXPORT void oe_debug_module_loaded_hook(const oe_debug_module_t *module)
{
    last = module;
}

OE_EXPORT void oe_debug_module_unloaded_hook(oe_debug_module_t *module)
{
    last = module + 1;
}

_Static_assert(EMA_RESERVED == 1 && EMA_NOACCESS == 0 && PROT_EXECUTE == 4, "flags");
_Static_assert(EMA_PT_TCS == 0x100 && EMA_PT_REG == 0x200 && EMA_PT_TRIM == 0x400, "types");

int main(void)
{
    oe_debug_module_t module = {.magic = OE_DEBUG_MODULE_MAGIC};
    oe_debug_module_loaded_hook(&module);
    oe_assert(last == &module);
    oe_debug_module_unloaded_hook(&module);
    oe_assert(last == &module + 1);

    oe_assert(!oe_use_debug_malloc_tracking);
    oe_assert(oe_debug_malloc_tracking_start() == OE_OK && oe_use_debug_malloc_tracking);
    oe_assert(oe_debug_malloc_tracking_stop() == OE_OK && !oe_use_debug_malloc_tracking);
    return 7;
}
