/* The host's half of the memory manager: its two ocalls, carried out with the Linux SGX driver.
 * Link libcloister-sgx-driver.a. It has run against the simulator's model, and never on hardware.
 */
#ifndef CLOISTER_SGX_DRIVER_H
#define CLOISTER_SGX_DRIVER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* An enclave's device. Each function returns 0 or an errno value. */
typedef struct cloister_sgx_device {
    uintptr_t base;
    size_t size;
    int descriptor;
    void *context; /* for a device of your own */
    int (*map)(const struct cloister_sgx_device *, uintptr_t start, size_t length, int page_type);
    int (*protect)(const struct cloister_sgx_device *, uintptr_t start, size_t length, int prot);
    int (*control)(const struct cloister_sgx_device *, unsigned long request, void *argument);
} cloister_sgx_device_t;

/* For the descriptor of /dev/sgx_enclave that the enclave was created with, which stays yours.
 * Linux adds only regular pages, so a shadow stack gives EOPNOTSUPP. */
cloister_sgx_device_t cloister_sgx_linux_device(int descriptor, uintptr_t base, size_t size);

/* These take the arguments of sgx_mm_alloc_ocall and sgx_mm_modify_ocall, and return 0 or an errno
 * value: EINVAL for a request that makes no sense or leaves the enclave. They carry on where the
 * driver stops short, and give up with EBUSY after ten seconds without progress. Calls on several
 * threads wait for each other, however long that takes. */
int cloister_sgx_alloc(const cloister_sgx_device_t *device, uint64_t addr, size_t length,
                       int page_type, int alloc_flags);
int cloister_sgx_modify(const cloister_sgx_device_t *device, uint64_t addr, size_t length, int from,
                        int to);

#ifdef __cplusplus
}
#endif

#endif
