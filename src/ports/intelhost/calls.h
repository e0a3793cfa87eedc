/* Two calls that no EDL file declares, between our libraries in an enclave of Intel's SDK and ours
 * in its host. The SDK refuses each if the other side lacks them. Built enclaves hold all of this.
 */
#ifndef CL_INTELHOST_CALLS_H
#define CL_INTELHOST_CALLS_H

#include <stdint.h>

/* The enclave is about to be destroyed. Without SGX2 the SDK does not tell it so. */
enum { ECALL_END = 0x7fffc105 };

/* The host's table of ocalls is stretched to have this entry. Its argument is a host_request. */
enum { OCALL_SERVICE = 4095 };

typedef enum host_service { HOST_MALLOC, HOST_FREE, HOST_WRITE } host_service;

typedef struct host_request {
    uint64_t service;
    uint64_t operand; /* a size, a block, or the length of `lines` */
    uint64_t answer;  /* a block, or whether the lines were written */
    char lines[];
} host_request;

/* Values of sgx_status_t. */
enum {
    SGX_SUCCESS = 0,
    SGX_ERROR_ENCLAVE_LOST = 4,
    SGX_ERROR_INVALID_STATE = 5,
    SGX_ERROR_INVALID_FUNCTION = 0x1001,
    SGX_ERROR_OUT_OF_TCS = 0x1003,
    SGX_ERROR_STACK_OVERRUN = 0x1009
};

#endif
