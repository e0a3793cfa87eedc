#include "simulator/enclave/program/boot.h"

#include "core/debugrt/list.h"
#include "core/debugrt/records.h"
#include "simulator/abi/thread_layout.h"
#include "simulator/enclave/pages/exception_entry.h"
#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"
#include "simulator/linker/object.h"

#include <cloister/enclave.h>
#include <string.h>

extern const char __ehdr_start[] __attribute__((visibility("hidden")));

/* In the note that `cloister cc` adds when it is given settings. */
extern const char cl_built_settings[] __attribute__((weak, visibility("hidden")));

/* Takes a part off the low end of what is left of the range. */
static bool take_part(address_range *rest, uintptr_t start, size_t size)
{
    if ((start | size) % PAGE_BYTES || !range_holds(*rest, start, size))
        return false;
    rest->start = start + size;
    return true;
}

static bool has_sound_threads(const abi_boot *boot, address_range *rest)
{
    const abi_threads *threads = &boot->threads;
    if (threads->tls_size > boot->enclave_size || threads->stack_size > boot->enclave_size ||
        (threads->tls_size | threads->stack_size | threads->loaded_stack_size) % PAGE_BYTES ||
        threads->loaded_stack_size > threads->stack_size ||
        boot->linked_tls_size > threads->tls_size || threads->first % thread_stride(threads) ||
        !take_part(rest, threads->first,
                   saturating_product(threads->count, thread_stride(threads))))
        return false;
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    thread_layout own = thread_around(threads, sp);
    return range_holds((address_range){threads->first, rest->start}, sp, 1) &&
           range_holds(own.loaded_stack, sp, 1) && own.pointer == (uintptr_t)thread_pointer();
}

static bool has_sound_layout(const abi_boot *boot)
{
    address_range rest = enclave_range();
    for (image_part part = {0}; cl_next_image_part(&cl_enclave.image, &part);)
        rest.start = part.range.end;
    return is_power_of_two(boot->enclave_size) && cl_enclave.image.base % boot->enclave_size == 0 &&
           take_part(&rest, boot->heap, boot->heap_size) &&
           boot->loaded_heap_size <= boot->heap_size && boot->loaded_heap_size >= RESERVE_SIZE &&
           take_part(&rest, boot->metadata, boot->metadata_size) &&
           has_sound_threads(boot, &rest) && take_part(&rest, boot->dynamic_start, 0) &&
           boot->module_count - 1 < MAX_MODULES;
}

bool cl_boot_accept(abi_boot *given)
{
    abi_boot *boot = &cl_enclave.boot;
    abi_boot copy;
    if (cloister_copy_from_host(&copy, given, sizeof copy) || copy.size < sizeof copy)
        return false;
    *boot = copy;
    cl_enclave.image = cl_loaded_image_at(__ehdr_start);

    abi_settings built = {0};
    if (cl_built_settings)
        memcpy(&built, cl_built_settings, sizeof built);
    if (built.forbids_debugging)
        boot->debug_record = NULL;

    const uintptr_t answers[] = {(uintptr_t)cl_exception_entry, (uintptr_t)cl_exception_exit};
    return has_sound_layout(boot) && cloister_is_outside_enclave(given, sizeof *given) &&
           cloister_is_outside_enclave((const void *)(uintptr_t)boot->gate, 1) &&
           cloister_is_outside_enclave((const void *)boot->vdso, PAGE_BYTES) &&
           cloister_is_outside_enclave(boot->debug_record, sizeof(debug_enclave)) &&
           !cloister_copy_to_host(&given->exception_entry, answers, sizeof answers);
}

/* For a loader of the program's own. */
oe_debug_enclave_t *cl_debug_enclave_around(const void *address)
{
    static oe_debug_enclave_t hidden = {.magic = OE_DEBUG_ENCLAVE_MAGIC};
    (void)address;
    return cl_enclave.boot.debug_record ? cl_enclave.boot.debug_record : &hidden;
}
