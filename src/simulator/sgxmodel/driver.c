/* The Linux driver: its mappings, its fault handler and its three SGX2 ioctls. It also adds and
 * trims shadow-stack pages, which the processor can and Linux cannot. */
#include "core/kernel/sgx_ioctl.h"
#include "simulator/sgxmodel/encls.h"

#include <errno.h>

/* Linux stops short, with EAGAIN, only under memory pressure. The model always does after this
 * much, so that a caller that does not cope is found out. */
#define MOST_FOR_ONE_IOCTL (4 * MIB)

uint32_t cl_translate(sgx_model *m, uintptr_t address, uint32_t access)
{
    page_entry entry = cl_epcm_get(m, address);
    unsigned needed = access & FAULT_FETCH   ? CAN_EXECUTE
                      : access & FAULT_WRITE ? CAN_WRITE
                                             : CAN_READ;
    if (!(entry.table_prot & needed))
        return access | FAULT_USER | (entry.valid && entry.table_prot ? FAULT_PRESENT : 0);
    if (!entry.valid)
        cl_eaug(m, align_down(address, PAGE_BYTES), entry.mapped_type);
    return 0;
}

uint32_t cl_model_fault(sgx_model *m, uintptr_t address, uint32_t access)
{
    access &= FAULT_WRITE | FAULT_FETCH;
    pthread_mutex_lock(&m->lock);
    uint32_t code = cl_translate(m, address, access);
    pthread_mutex_unlock(&m->lock);
    return code ? code : access | FAULT_PRESENT | FAULT_USER | FAULT_SGX;
}

void cl_model_swap_page(sgx_model *m, uintptr_t address)
{
    uintptr_t page = align_down(address, PAGE_BYTES);
    pthread_mutex_lock(&m->lock);
    page_entry entry = cl_epcm_get(m, page);
    if (entry.valid && !cl_eremove(m, one_page(page), false))
        cl_eaug(m, page, PT_REGULAR);
    pthread_mutex_unlock(&m->lock);
}

/* With a `type` this is mmap, and with none, mprotect. */
static int set_mapping(sgx_model *m, address_range rest, unsigned prot, unsigned type)
{
    int error = 0;
    pthread_mutex_lock(&m->lock);
    while (!error && rest.start < rest.end) {
        address_range part = cl_epcm_alike(m, rest);
        page_entry entry = cl_epcm_get(m, part.start);
        entry.table_prot = prot;
        entry.mapped_type = type ? type : entry.mapped_type;
        if (!entry.mapped_type)
            cl_model_explain(m, "mprotect", part.start, "ENOMEM, as it has not been mapped");
        error = entry.mapped_type && cl_epcm_set(m, part, entry) ? 0 : ENOMEM;
        rest.start = part.end;
    }
    pthread_mutex_unlock(&m->lock);
    return error;
}

static int map(const cloister_sgx_device_t *device, uintptr_t start, size_t length, int page_type)
{
    return set_mapping(device->context, (address_range){start, start + length}, CAN_READ_WRITE,
                       (unsigned)page_type >> 8);
}

static int protect(const cloister_sgx_device_t *device, uintptr_t start, size_t length, int prot)
{
    return set_mapping(device->context, (address_range){start, start + length},
                       prot ? (unsigned)prot | CAN_READ : 0, 0);
}

/* The three requests, in one form. */
typedef struct request {
    const char *name;
    int (*apply)(sgx_model *m, address_range part, const struct request *r);
    uint64_t offset;
    uint64_t length;
    uint64_t value;
    uint64_t *result;
    uint64_t *count;
} request;

static int refuse(sgx_model *m, address_range part, const request *r, int error, const char *why)
{
    cl_model_explain(m, r->name, part.start, "%s", why);
    return error;
}

static int track(sgx_model *m, address_range part, const request *r, int result)
{
    if (result == ENCLS_OUT_OF_MAPPINGS)
        return ENOMEM;
    if (result > 0)
        *r->result = (uint64_t)result;
    if (result)
        return refuse(m, part, r, EFAULT,
                      "EFAULT and SGX_PAGE_NOT_MODIFIABLE, as its last change is not accepted");
    cl_etrack(m, part);
    return 0;
}

static int restrict_permissions(sgx_model *m, address_range part, const request *r)
{
    page_entry entry = cl_epcm_get(m, part.start);
    if (entry.type != PT_REGULAR)
        return refuse(m, part, r, EINVAL, "EINVAL, as only a regular page has permissions");
    return track(m, part, r, cl_emodpr(m, part, (unsigned)r->value));
}

static int modify_type(sgx_model *m, address_range part, const request *r)
{
    unsigned type = cl_epcm_get(m, part.start).type;
    if (type == PT_TRIMMED || (type != PT_REGULAR && r->value != PT_TRIMMED))
        return refuse(m, part, r, EINVAL, "EINVAL, as it cannot get that type from the one it has");
    return track(m, part, r, cl_emodt(m, part, (unsigned)r->value));
}

static int remove_pages(sgx_model *m, address_range part, const request *r)
{
    int result = cl_eremove(m, part, true);
    if (result == SGX_ENCLAVE_ACT)
        return refuse(m, part, r, EPERM, "EPERM, as the enclave has not accepted a trim of it");
    return result ? ENOMEM : 0;
}

static int carry_out(sgx_model *m, const request *r)
{
    if ((r->offset | r->length) % PAGE_BYTES || !r->length || *r->count ||
        (r->result && *r->result) ||
        !range_holds((address_range){0, range_size(m->range)}, r->offset, r->length))
        return EINVAL;
    uintptr_t start = m->range.start + r->offset;
    address_range rest = {start, start + min_size(r->length, MOST_FOR_ONE_IOCTL)};
    int error = 0;
    pthread_mutex_lock(&m->lock);
    while (!error && rest.start < rest.end) {
        address_range part = cl_epcm_alike(m, rest);
        page_entry entry = cl_epcm_get(m, part.start);
        error = entry.valid ? r->apply(m, part, r)
                            : refuse(m, part, r, EFAULT, "EFAULT, as there is no such page");
        rest.start = error ? rest.start : part.end;
    }
    pthread_mutex_unlock(&m->lock);
    *r->count = rest.start - start;
    return error || *r->count == r->length ? error : EAGAIN;
}

static int dispatch(sgx_model *m, unsigned long number, void *argument)
{
    struct sgx_enclave_restrict_permissions *p = argument;
    struct sgx_enclave_modify_types *t = argument;
    struct sgx_enclave_remove_pages *r = argument;
    switch (number) {
    case SGX_IOC_ENCLAVE_RESTRICT_PERMISSIONS:
        if (p->permissions > CAN_ANYTHING || (p->permissions & CAN_READ_WRITE) == CAN_WRITE)
            return EINVAL;
        return carry_out(m, &(request){"EMODPR", restrict_permissions, p->offset, p->length,
                                       p->permissions, &p->result, &p->count});
    case SGX_IOC_ENCLAVE_MODIFY_TYPES:
        if (t->page_type != PT_TCS_PAGE && t->page_type != PT_TRIMMED)
            return EINVAL;
        return carry_out(m, &(request){"EMODT", modify_type, t->offset, t->length, t->page_type,
                                       &t->result, &t->count});
    case SGX_IOC_ENCLAVE_REMOVE_PAGES:
        return carry_out(
            m, &(request){"EREMOVE", remove_pages, r->offset, r->length, 0, NULL, &r->count});
    default:
        return ENOTTY;
    }
}

static int control(const cloister_sgx_device_t *device, unsigned long number, void *argument)
{
    sgx_model *m = device->context;
    if (atomic_exchange(&m->is_in_ioctl, true))
        return EBUSY;
    int error = dispatch(m, number, argument);
    m->is_in_ioctl = false;
    return error;
}

cloister_sgx_device_t cl_model_device(sgx_model *m)
{
    return (cloister_sgx_device_t){m->range.start, range_size(m->range), -1, m, map, protect,
                                   control};
}
