/* The SGX driver's three requests for dynamic pages. Linux's own header has them only from 6.0,
 * and a program may run on a later kernel than it was built on. */
#ifndef CL_KERNEL_SGX_IOCTL_H
#define CL_KERNEL_SGX_IOCTL_H

#include <stdint.h>
#include <sys/ioctl.h>

struct sgx_enclave_restrict_permissions {
    uint64_t offset, length, permissions;
    uint64_t result, count; /* the processor's error, and the bytes done */
};

struct sgx_enclave_modify_types {
    uint64_t offset, length, page_type;
    uint64_t result, count;
};

struct sgx_enclave_remove_pages {
    uint64_t offset, length;
    uint64_t count;
};

#define SGX_IOC_ENCLAVE_RESTRICT_PERMISSIONS _IOWR(0xa4, 5, struct sgx_enclave_restrict_permissions)
#define SGX_IOC_ENCLAVE_MODIFY_TYPES _IOWR(0xa4, 6, struct sgx_enclave_modify_types)
#define SGX_IOC_ENCLAVE_REMOVE_PAGES _IOWR(0xa4, 7, struct sgx_enclave_remove_pages)

#endif
