#include "simulator/enclave/modules/linked.h"

#include "simulator/enclave/modules/lifetime.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/pages/regions.h"
#include "simulator/enclave/runtime/boundary.h"
#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/enclave.h>
#include <string.h>

/* The enclave comes first, and each linked module after the one before, all below the heap. */
static bool is_in_place(const abi_module *given, size_t index)
{
    address_range room = {index ? cl_modules.all[index - 1]->end : cl_enclave.image.base,
                          cl_enclave.boot.heap};
    return (index || given->base == room.start) && given->base % PAGE_BYTES == 0 && given->size &&
           range_holds(room, given->base, given->size) &&
           given->tls_offset <= cl_enclave.boot.linked_tls_size;
}

static oe_result_t adopt_needed(enclave_module *m, const abi_module *given)
{
    size_t size = saturating_product(given->needed_count, sizeof *m->needed);
    if (size && !(m->needed = cl_reserve_allocate(size)))
        return OE_OUT_OF_MEMORY;
    if (cloister_copy_from_host(m->needed, given->needed, size))
        return OE_UNEXPECTED;
    for (; m->needed_count < given->needed_count; m->needed_count++)
        if (m->needed[m->needed_count] >= cl_enclave.boot.module_count)
            return OE_UNEXPECTED;
    return OE_OK;
}

static bool fits_where_it_is(const enclave_module *m)
{
    const loaded_image *loaded = &m->object.image;
    for (const program_header *h = loaded->headers; h < loaded->headers + loaded->header_count; h++)
        if ((h->type == SEGMENT_TLS && h->memory_size > m->object.tls_offset) ||
            (h->type == SEGMENT_LOAD && h->address + h->memory_size > m->size))
            return false;
    return true;
}

static oe_result_t adopt(size_t index)
{
    abi_module given;
    if (cloister_copy_from_host(&given, &cl_enclave.boot.modules[index], sizeof given) ||
        !is_in_place(&given, index) || memcmp((const void *)given.base, ELFMAG, SELFMAG) != 0)
        return OE_UNEXPECTED;
    enclave_module *m = cl_module_new();
    oe_result_t result = m ? cl_adopt_string(&given.path) : OE_OUT_OF_MEMORY;
    if (result != OE_OK || (result = adopt_needed(m, &given)) != OE_OK)
        return result;
    m->object = (elf_object){cl_loaded_image_at((const void *)given.base), given.path,
                             .tls_offset = given.tls_offset};
    m->size = given.size;
    m->identity = given.identity;
    m->id = (uint16_t)given.id;
    m->is_pinned = true;
    if (!fits_where_it_is(m) || cl_object_read(&m->object) != OE_OK)
        return OE_UNEXPECTED;
    if (!cl_regions_record_image(&m->object.image))
        return OE_FAILURE;
    cl_module_make_global(m);
    cl_module_publish(m);
    return OE_OK;
}

oe_result_t cl_modules_start(void)
{
    pthread_mutexattr_t recursive;
    pthread_mutexattr_init(&recursive);
    pthread_mutexattr_settype(&recursive, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&cl_modules.lock, &recursive);
    oe_result_t result = OE_OK;
    for (size_t i = 0; result == OE_OK && i < cl_enclave.boot.module_count; i++)
        result = adopt(i);
    return result;
}
