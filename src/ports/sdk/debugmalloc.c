/* Debug malloc's surroundings in an SDK's enclave. These files are members of
 * libcloister-debugmalloc.a, and are linked only where no other port has come first. */
#include "core/debugmalloc/port.h"

#include "core/base/libc.h"
#include "core/base/lock.h"
#include "core/finding/port.h"
#include "ports/sdk/port.h"

#include <openenclave/advanced/allocator.h>

static struct {
    spin_lock lock;
    uintptr_t next;
    uintptr_t end;
    atomic_size_t taken;
} metadata;

bool cl_port_find_module(uintptr_t pc, code_module *module)
{
    loaded_image image = enclave_image();
    return cl_code_module_find(&image, pc, module);
}

static void *cut_from_slab(size_t size)
{
    void *result = NULL;
    lock_take(&metadata.lock);
    if (size <= metadata.end - metadata.next) {
        result = (void *)metadata.next;
        metadata.next += size;
    }
    lock_drop(&metadata.lock);
    return result;
}

/* There is nowhere but the heap. A few large slabs split it less than many small pieces would. */
void *cl_port_metadata(size_t size, bool essential)
{
    size_t heap = cl_port_heap_size();
    size = align_up(size, CACHE_LINE);
    if (!essential && metadata.taken + size > heap / 4)
        return NULL;
    char *result = cut_from_slab(size);
    if (!result) {
        size_t slab = size + align_up(heap / 32, CACHE_LINE);
        result = oe_allocator_aligned_alloc(CACHE_LINE, slab);
        if (result) {
            lock_take(&metadata.lock);
            metadata.next = (uintptr_t)result + size;
            metadata.end = (uintptr_t)result + slab;
            lock_drop(&metadata.lock);
        } else {
            result = oe_allocator_aligned_alloc(CACHE_LINE, size);
        }
    }
    if (!result)
        return NULL;
    metadata.taken += size;
    return memset(result, 0, size);
}

size_t cl_port_metadata_size(void)
{
    return cl_port_heap_size() / 8;
}

size_t cl_port_heap_size(void)
{
    return range_size(cl_sdk_heap());
}

void cl_port_scan_roots(uintptr_t sp)
{
    loaded_image image = enclave_image();
    cl_scan_image(&image);
    cl_scan_roots((const void *)sp, cl_port_stack_end(sp) - sp);
    cl_scan_engine();
}

void cl_port_set_errno(int error)
{
    *cl_sdk_errno() = error;
}

bool cl_port_is_ending(void)
{
    return false;
}

bool cl_port_can_read(uintptr_t page)
{
    (void)page;
    return true;
}
