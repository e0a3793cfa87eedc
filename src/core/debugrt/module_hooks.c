/* On Linux, and inside any enclave, a debugger keeps breakpoints in the hooks. */
#include "core/debugrt/list.h"

DEFINE_HOOK(oe_debug_module_loaded_hook, oe_debug_module_t *)
DEFINE_HOOK(oe_debug_module_unloaded_hook, oe_debug_module_t *)
