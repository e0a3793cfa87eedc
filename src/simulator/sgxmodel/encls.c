#include "simulator/sgxmodel/encls.h"

static int commit(sgx_model *m, address_range range, page_entry entry)
{
    return cl_epcm_set(m, range, entry) ? 0 : ENCLS_OUT_OF_MAPPINGS;
}

static page_entry without_page(page_entry entry)
{
    return (page_entry){.table_prot = entry.table_prot, .mapped_type = entry.mapped_type};
}

/* The memory is zero already: it is either untouched, or was dropped by EREMOVE. */
int cl_eaug(sgx_model *m, uintptr_t page, unsigned type)
{
    page_entry entry = cl_epcm_get(m, page);
    if (entry.valid)
        return ENCLS_FAULTED;
    entry.valid = entry.pending = 1;
    entry.prot = CAN_READ_WRITE;
    entry.type = type;
    return commit(m, one_page(page), entry);
}

int cl_emodpr(sgx_model *m, address_range range, unsigned prot)
{
    page_entry entry = cl_epcm_get(m, range.start);
    if ((prot & CAN_READ_WRITE) == CAN_WRITE || !entry.valid)
        return ENCLS_FAULTED;
    if (entry.pending || entry.modified)
        return SGX_PAGE_NOT_MODIFIABLE;
    if (entry.type != PT_REGULAR)
        return ENCLS_FAULTED;
    entry.prot &= prot;
    entry.restricted = entry.untracked = 1;
    return commit(m, range, entry);
}

int cl_emodt(sgx_model *m, address_range range, unsigned type)
{
    page_entry entry = cl_epcm_get(m, range.start);
    bool is_possible = type == PT_TRIMMED ? entry.type != PT_TRIMMED
                                          : type == PT_TCS_PAGE && entry.type == PT_REGULAR;
    if (!entry.valid || !is_possible)
        return ENCLS_FAULTED;
    if (entry.pending || entry.modified)
        return SGX_PAGE_NOT_MODIFIABLE;
    entry.prot = entry.restricted = 0;
    entry.modified = entry.untracked = 1;
    entry.type = type;
    return commit(m, range, entry);
}

/* The real change of protection has already reached every processor. */
void cl_etrack(sgx_model *m, address_range range)
{
    page_entry entry = cl_epcm_get(m, range.start);
    entry.untracked = 0;
    commit(m, range, entry);
}

int cl_eremove(sgx_model *m, address_range range, bool has_threads_inside)
{
    page_entry entry = cl_epcm_get(m, range.start);
    if (entry.valid && has_threads_inside && (entry.type != PT_TRIMMED || entry.modified))
        return SGX_ENCLAVE_ACT;
    return commit(m, range, without_page(entry));
}
