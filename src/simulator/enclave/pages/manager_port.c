/* What the memory manager needs from its runtime, and the window on the model. */
#include "core/emm/enclu.h"
#include "simulator/enclave/runtime/gate.h"

#include <cloister/enclave.h>
#include <cloister/sgx_model.h>
#include <errno.h>

/* Trapping the real instruction takes fifty times as long as a call to the model. The host
 * declines the call if it is to raise an exception, or has been asked to trap them all. */
static int run_leaf(unsigned leaf, const sec_info_t *info, size_t page, size_t source)
{
    uint64_t operands[] = {leaf, (uintptr_t)info, page, source};
    abi_message message = {ABI_GATE_ENCLU, (uintptr_t)operands, 0};
    if (cl_gate(&message) != OE_OK)
        return cl_enclu(leaf, info, page, source);
    return leaf == LEAF_EMODPE && message.first == leaf ? 0 : (int)message.first;
}

int do_eaccept(const sec_info_t *si, size_t addr)
{
    return run_leaf(LEAF_EACCEPT, si, addr, 0);
}

int do_emodpe(const sec_info_t *si, size_t addr)
{
    return run_leaf(LEAF_EMODPE, si, addr, 0);
}

int do_eacceptcopy(const sec_info_t *si, size_t dest, size_t src)
{
    return run_leaf(LEAF_EACCEPTCOPY, si, dest, src);
}

static int ocall(uint64_t operation, uint64_t addr, size_t length, int third, int fourth)
{
    uint64_t arguments[] = {addr, length, (unsigned)third, (unsigned)fourth};
    abi_message message = {operation, (uintptr_t)arguments, 0};
    return cl_gate(&message) == OE_OK ? (int)message.first : EFAULT;
}

int sgx_mm_alloc_ocall(uint64_t addr, size_t length, int page_type, int alloc_flags)
{
    return ocall(ABI_GATE_ALLOC_PAGES, addr, length, page_type, alloc_flags);
}

int sgx_mm_modify_ocall(uint64_t addr, size_t length, int from, int to)
{
    return ocall(ABI_GATE_MODIFY_PAGES, addr, length, from, to);
}

bool sgx_mm_is_within_enclave(const void *ptr, size_t size)
{
    return cloister_is_within_enclave(ptr, size);
}

cloister_model_page_t cloister_model_page(const void *address)
{
    cloister_model_page_t page = {0};
    cl_gate(&(abi_message){ABI_GATE_MODEL_PAGE, (uintptr_t)address, (uintptr_t)&page});
    return page;
}

cloister_model_counts_t cloister_model_counts(void)
{
    cloister_model_counts_t counts = {0};
    cl_gate(&(abi_message){ABI_GATE_MODEL_COUNTS, 0, (uintptr_t)&counts});
    return counts;
}

void cloister_model_fail_ocall(unsigned nth, int error)
{
    cl_gate(&(abi_message){ABI_GATE_FAIL_OCALL, nth, (unsigned)error});
}

void cloister_model_swap_page(void *address)
{
    cl_gate(&(abi_message){ABI_GATE_SWAP_PAGE, (uintptr_t)address, 0});
}
