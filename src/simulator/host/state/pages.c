#include "simulator/host/state/pages.h"

#include "simulator/host/state/slots.h"

#include <errno.h>
#include <sgx_mm.h>
#include <stdlib.h>
#include <string.h>

static void load_thread(cloister_enclave_t *e, const thread_layout *t)
{
    cl_model_load(e->model, t->loaded_stack, SGX_EMA_PROT_READ_WRITE, PT_REGULAR);
    cl_model_load(e->model, t->tcs, SGX_EMA_PROT_NONE, PT_TCS_PAGE);
    cl_model_load(e->model, t->exception_stack, SGX_EMA_PROT_READ_WRITE, PT_REGULAR);
    cl_model_load(e->model, t->variables, SGX_EMA_PROT_READ_WRITE, PT_REGULAR);
}

bool cl_pages_start(cloister_enclave_t *e)
{
    const layout *map = &e->map;
    e->model = cl_model_create((address_range){map->base, map->base + map->size});
    if (!e->model)
        return false;
    e->device = cl_model_device(e->model);
    const char *enclu = getenv("CLOISTER_ENCLU");
    e->traps_enclu = enclu && !strcmp(enclu, "trap");

    for (size_t i = 0; i < e->modules.linked_count; i++)
        for (image_part part = {0};
             cl_next_image_part(&e->modules.all.items[i]->object.image, &part);)
            cl_model_load(e->model, part.range, part.prot, PT_REGULAR);
    cl_model_load(e->model, map->loaded_heap, SGX_EMA_PROT_READ_WRITE, PT_REGULAR);
    cl_model_load(e->model, map->metadata, SGX_EMA_PROT_READ_WRITE, PT_REGULAR);
    for (size_t i = 0; i < map->threads.count; i++) {
        thread_layout t = thread_at(&map->threads, i);
        load_thread(e, &t);
    }
    return true;
}

leaf_outcome cl_run_enclu(cloister_enclave_t *e, const uint64_t operands[4])
{
    leaf_outcome outcome =
        cl_model_enclu(e->model, (uint32_t)operands[0], operands[1], operands[2], operands[3]);
    if (outcome.made_thread)
        cl_slot_adopt(e, operands[2], &outcome.tcs);
    return outcome;
}

/* Counts the ocall, and says whether it is the one to be failed. */
static bool is_sabotaged(cloister_enclave_t *e)
{
    return ++e->page_ocalls == e->ocall_to_fail;
}

static int modify(cloister_enclave_t *e, const uint64_t *a)
{
    if ((a[2] & SGX_EMA_PAGE_TYPE_MASK) == SGX_EMA_PAGE_TYPE_TCS &&
        !cl_slots_retire(e, (address_range){a[0], a[0] + a[1]}))
        return EBUSY;
    return cloister_sgx_modify(&e->device, a[0], a[1], (int)a[2], (int)a[3]);
}

cloister_model_counts_t cl_pages_count(cloister_enclave_t *e)
{
    cloister_model_counts_t counts = {.faults = e->page_faults, .ocalls = e->page_ocalls};
    if (e->model)
        cl_model_count(e->model, &counts);
    return counts;
}

oe_result_t cl_serve_pages(cloister_enclave_t *e, abi_message *message)
{
    const uint64_t *a = (const uint64_t *)message->first;
    leaf_outcome outcome;
    switch (message->operation) {
    case ABI_GATE_ENCLU:
        if (e->traps_enclu || (outcome = cl_run_enclu(e, a)).end != LEAF_RETURNED)
            return OE_UNSUPPORTED;
        message->first = outcome.code;
        return OE_OK;
    case ABI_GATE_ALLOC_PAGES:
        message->first = (uint64_t)(is_sabotaged(e) ? e->error_to_give
                                                    : cloister_sgx_alloc(&e->device, a[0], a[1],
                                                                         (int)a[2], (int)a[3]));
        return OE_OK;
    case ABI_GATE_MODIFY_PAGES:
        message->first = (uint64_t)(is_sabotaged(e) ? e->error_to_give : modify(e, a));
        return OE_OK;
    case ABI_GATE_MODEL_PAGE:
        *(cloister_model_page_t *)message->second = cl_model_page(e->model, message->first);
        return OE_OK;
    case ABI_GATE_MODEL_COUNTS:
        *(cloister_model_counts_t *)message->second = cl_pages_count(e);
        return OE_OK;
    case ABI_GATE_FAIL_OCALL:
        e->error_to_give = (int)message->second;
        e->ocall_to_fail = message->first ? e->page_ocalls + message->first : 0;
        return OE_OK;
    case ABI_GATE_SWAP_PAGE:
        cl_model_swap_page(e->model, message->first);
        return OE_OK;
    default:
        return OE_UNSUPPORTED;
    }
}
