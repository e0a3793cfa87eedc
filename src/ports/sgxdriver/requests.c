/* From the manager's two ocalls to the driver's calls. */
#include "core/base/range.h"
#include "core/kernel/sgx_ioctl.h"

#include <cloister/sgx_driver.h>
#include <errno.h>
#include <pthread.h>
#include <sgx_mm.h>
#include <time.h>

#define PATIENCE_NS 10000000000

/* One ioctl. Sets `*count` to the bytes done, even on an error. */
static int attempt(const cloister_sgx_device_t *device, unsigned long request, uint64_t offset,
                   uint64_t length, uint64_t value, uint64_t *count)
{
    struct sgx_enclave_restrict_permissions restriction = {offset, length, value, 0, 0};
    struct sgx_enclave_modify_types change = {offset, length, value, 0, 0};
    struct sgx_enclave_remove_pages removal = {offset, length, 0};
    void *argument = request == SGX_IOC_ENCLAVE_RESTRICT_PERMISSIONS ? (void *)&restriction
                     : request == SGX_IOC_ENCLAVE_MODIFY_TYPES       ? (void *)&change
                                                                     : (void *)&removal;
    int error = device->control(device, request, argument);
    *count = restriction.count + change.count + removal.count;
    return error;
}

/* The driver answers EAGAIN while it is swapping a page out, and EBUSY while some other code is in
 * an ioctl on the same enclave. */
static int persist(const cloister_sgx_device_t *device, unsigned long request, uint64_t addr,
                   size_t length, uint64_t value)
{
    for (long waited = 0; length;) {
        uint64_t count;
        int error = attempt(device, request, addr - device->base, length, value, &count);
        if (error && error != EAGAIN && error != EBUSY && error != EINTR)
            return error;
        if (count > length || count % PAGE_BYTES || (!error && !count))
            return EIO;
        addr += count;
        length -= count;
        if (count) {
            waited = 0;
        } else if (waited < PATIENCE_NS) {
            long pause = (long)min_size(1000 + (size_t)waited / 4, 10000000);
            nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
            waited += pause;
        } else {
            return EBUSY;
        }
    }
    return 0;
}

/* Our own requests for an enclave take turns, so that none sees another as EBUSY. */
enum { TURN_BITS = 6 };
static pthread_mutex_t turns[1 << TURN_BITS];

static void make_turns(void)
{
    for (size_t i = 0; i < COUNT_OF(turns); i++)
        pthread_mutex_init(&turns[i], NULL);
}

static void start_turns(void)
{
    make_turns();
    pthread_atfork(NULL, NULL, make_turns);
}

static int control_all(const cloister_sgx_device_t *device, unsigned long request, uint64_t addr,
                       size_t length, uint64_t value)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_mutex_t *turn = &turns[scramble(device->base) >> (64 - TURN_BITS)];
    pthread_once(&once, start_turns);
    pthread_mutex_lock(turn);
    int error = persist(device, request, addr, length, value);
    pthread_mutex_unlock(turn);
    return error;
}

static bool is_inside(const cloister_sgx_device_t *device, uint64_t addr, size_t length)
{
    return length && !((addr | length) % PAGE_BYTES) &&
           range_holds((address_range){device->base, device->base + device->size}, addr, length);
}

/* Linux takes no hint about when or in what order to add pages. It adds each when it faults. */
int cloister_sgx_alloc(const cloister_sgx_device_t *device, uint64_t addr, size_t length,
                       int page_type, int alloc_flags)
{
    bool is_known_type = page_type == SGX_EMA_PAGE_TYPE_REG ||
                         page_type == SGX_EMA_PAGE_TYPE_SS_FIRST ||
                         page_type == SGX_EMA_PAGE_TYPE_SS_REST;
    if (!is_inside(device, addr, length) || !is_known_type ||
        !(alloc_flags & (SGX_EMA_COMMIT_NOW | SGX_EMA_COMMIT_ON_DEMAND)))
        return EINVAL;
    return device->map(device, addr, length, page_type);
}

static int change_permissions(const cloister_sgx_device_t *device, uint64_t addr, size_t length,
                              int from, int to)
{
    if (from == to)
        return to ? 0 : device->protect(device, addr, length, SGX_EMA_PROT_NONE);
    int error = to == SGX_EMA_PROT_MASK ? 0
                                        : control_all(device, SGX_IOC_ENCLAVE_RESTRICT_PERMISSIONS,
                                                      addr, length, (uint64_t)to);
    /* The enclave has yet to run EACCEPT, which reads the page. */
    return error ? error : device->protect(device, addr, length, to | SGX_EMA_PROT_READ);
}

int cloister_sgx_modify(const cloister_sgx_device_t *device, uint64_t addr, size_t length, int from,
                        int to)
{
    int old_type = from & SGX_EMA_PAGE_TYPE_MASK;
    int new_type = to & SGX_EMA_PAGE_TYPE_MASK;
    if (!is_inside(device, addr, length) ||
        (from | to) & ~(SGX_EMA_PAGE_TYPE_MASK | SGX_EMA_PROT_MASK))
        return EINVAL;
    if (old_type == SGX_EMA_PAGE_TYPE_TRIM && new_type == SGX_EMA_PAGE_TYPE_TRIM)
        return control_all(device, SGX_IOC_ENCLAVE_REMOVE_PAGES, addr, length, 0);
    if (new_type == SGX_EMA_PAGE_TYPE_TRIM ||
        (old_type == SGX_EMA_PAGE_TYPE_REG && new_type == SGX_EMA_PAGE_TYPE_TCS))
        return control_all(device, SGX_IOC_ENCLAVE_MODIFY_TYPES, addr, length,
                           (uint64_t)new_type >> SGX_EMA_PAGE_TYPE_SHIFT);
    if (old_type == SGX_EMA_PAGE_TYPE_REG && new_type == SGX_EMA_PAGE_TYPE_REG)
        return change_permissions(device, addr, length, from & SGX_EMA_PROT_MASK,
                                  to & SGX_EMA_PROT_MASK);
    return EINVAL;
}
