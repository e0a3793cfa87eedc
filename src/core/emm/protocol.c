#include "core/emm/protocol.h"

#include "core/base/libc.h"

#define SECINFO(name, value) const _Alignas(64) sec_info_t name = {.flags = (value)}

static int outcome(int result)
{
    return likely(!result) ? 0 : result == CL_ENOMEM ? CL_ENOMEM : CL_EFAULT;
}

static unsigned type_bits(unsigned type)
{
    return type << SGX_EMA_PAGE_TYPE_SHIFT;
}

static int ask_host(address_range range, unsigned from, unsigned to)
{
    return outcome(sgx_mm_modify_ocall(range.start, range_size(range), (int)from, (int)to));
}

static address_range none_of(address_range range, direction way)
{
    uintptr_t edge = way == UPWARD ? range.start : range.end;
    return (address_range){edge, edge};
}

static uintptr_t page_beyond(address_range done, direction way)
{
    return way == UPWARD ? done.end : done.start - PAGE_BYTES;
}

static void add_page(address_range *done, direction way)
{
    if (way == UPWARD)
        done->end += PAGE_BYTES;
    else
        done->start -= PAGE_BYTES;
}

static inline int accept_each(address_range range, unsigned flags, direction way,
                              address_range *done)
{
    SECINFO(info, flags);
    address_range so_far = none_of(range, way);
    int result = 0;
    while (range_size(so_far) < range_size(range) &&
           !(result = do_eaccept(&info, page_beyond(so_far, way))))
        add_page(&so_far, way);
    *done = so_far;
    return outcome(result);
}

int cl_pages_map(address_range range, unsigned type, unsigned flags)
{
    return outcome(
        sgx_mm_alloc_ocall(range.start, range_size(range), (int)type_bits(type), (int)flags));
}

int cl_pages_accept(address_range range, unsigned type, direction way, address_range *done)
{
    return accept_each(range, type_bits(type) | READ_WRITE | SGX_EMA_STATE_PENDING, way, done);
}

/* Apart, so that only a call with misaligned data needs this much stack. */
static __attribute__((noinline)) int copy_through_stack(const sec_info_t *info, uintptr_t page,
                                                        const uint8_t *data)
{
    _Alignas(PAGE_BYTES) uint8_t aligned[PAGE_BYTES];
    memcpy(aligned, data, PAGE_BYTES);
    return do_eacceptcopy(info, page, (uintptr_t)aligned);
}

int cl_pages_accept_copy(address_range range, page_source from, unsigned prot, direction way,
                         address_range *done)
{
    static _Alignas(PAGE_BYTES) uint8_t zeros[PAGE_BYTES];
    SECINFO(info, SGX_EMA_PAGE_TYPE_REG | prot);
    for (*done = none_of(range, way); range_size(*done) < range_size(range); add_page(done, way)) {
        uintptr_t page = page_beyond(*done, way);
        const uint8_t *data = from.data ? from.data + (page - range.start) : zeros;
        int result = from.is_foreign || (uintptr_t)data % PAGE_BYTES
                         ? copy_through_stack(&info, page, data)
                         : do_eacceptcopy(&info, page, (uintptr_t)data);
        if (result)
            return outcome(result);
    }
    return 0;
}

static int extend(uintptr_t page, const sec_info_t *info)
{
    return do_emodpe(info, page) == CL_ENOMEM ? CL_ENOMEM : 0;
}

/* What is taken away is confirmed before anything is added, so a host that lies about the first
 * cannot get a page that is writable and executable. */
int cl_pages_protect(run pages, unsigned prot, address_range *done)
{
    enum { REGULAR = SGX_EMA_PAGE_TYPE_REG };
    unsigned kept = pages.state.prot & prot;
    SECINFO(restricted, REGULAR | kept | SGX_EMA_STATE_PR);
    SECINFO(restored, REGULAR | kept);
    SECINFO(extended, REGULAR | prot);

    /* Hosts skip a request that changes nothing. */
    unsigned from = pages.state.prot != prot ? pages.state.prot
                    : prot == READ_WRITE     ? SGX_EMA_PROT_READ
                                             : READ_WRITE;
    address_range so_far = none_of(pages.range, UPWARD);
    int error = ask_host(pages.range, REGULAR | from, REGULAR | prot);
    while (!error && so_far.end < pages.range.end) {
        /* A request that failed earlier may have taken away more than the region map knows. */
        if (unlikely(pages.state.is_unsettled))
            error = extend(so_far.end, &restored);
        /* A host need not run EMODPR for a change to all three permissions. */
        if (!error && prot != SGX_EMA_PROT_MASK)
            error = outcome(do_eaccept(&restricted, so_far.end));
        if (!error && prot != kept)
            error = extend(so_far.end, &extended);
        if (!error)
            add_page(&so_far, UPWARD);
    }
    *done = so_far;
    /* EACCEPT has to read the page, so the page tables can be closed only now. */
    return error || prot ? error : ask_host(pages.range, REGULAR, REGULAR);
}

/* Linux can fail part way, with EFAULT, and then refuses with EINVAL to change those pages again.
 * So they are accepted all the same, and the host is asked for the rest. */
static int change_type(address_range range, unsigned from, unsigned type, address_range *done)
{
    int to = (int)((from & SGX_EMA_PROT_MASK) | type);
    for (*done = none_of(range, UPWARD);;) {
        address_range rest = {done->end, range.end};
        int answer = sgx_mm_modify_ocall(rest.start, range_size(rest), (int)from, to);
        if (answer && answer != CL_EFAULT && answer != CL_EINVAL)
            return outcome(answer);
        int refusal = accept_each(rest, type | SGX_EMA_STATE_MODIFIED, UPWARD, &rest);
        done->end = rest.end;
        if (!answer || !refusal || !range_size(rest))
            return refusal;
    }
}

int cl_pages_make_tcs(address_range range, address_range *done)
{
    return change_type(range, SGX_EMA_PAGE_TYPE_REG | READ_WRITE, SGX_EMA_PAGE_TYPE_TCS, done);
}

/* A TCS has no permissions, but is read-write in the page tables. A host closes those on a removal
 * with none. */
static unsigned mapped_prot(page_state state)
{
    return state.prot ? state.prot : READ_WRITE;
}

int cl_pages_trim(run pages, address_range *done)
{
    return change_type(pages.range, type_bits(pages.state.type) | mapped_prot(pages.state),
                       SGX_EMA_PAGE_TYPE_TRIM, done);
}

int cl_pages_remove(run pages)
{
    unsigned trimmed = SGX_EMA_PAGE_TYPE_TRIM | mapped_prot(pages.state);
    return ask_host(pages.range, trimmed, trimmed);
}
