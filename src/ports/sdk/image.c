/* What follows from the enclave's being one image with one heap. */
#include "core/debugmalloc/port.h"
#include "core/finding/port.h"
#include "ports/sdk/port.h"

bool cl_port_find_module(uintptr_t pc, code_module *module)
{
    loaded_image image = enclave_image();
    return cl_code_module_find(&image, pc, module);
}

size_t cl_port_heap_size(void)
{
    return range_size(cl_sdk_heap());
}

void cl_port_set_errno(int error)
{
    *cl_sdk_errno() = error;
}
