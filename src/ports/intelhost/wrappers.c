/* The host's link sends its calls of the SDK here. */
#include "ports/intelhost/service.h"

ecall_function __real_sgx_ecall, __wrap_sgx_ecall;
ecall_function __real_sgx_ecall_switchless, __wrap_sgx_ecall_switchless;
destroy_function __real_sgx_destroy_enclave, __wrap_sgx_destroy_enclave;

int __wrap_sgx_ecall(uint64_t enclave, int index, const void *ocalls, void *arguments)
{
    return __real_sgx_ecall(enclave, index, cl_intel_ocalls(enclave, ocalls), arguments);
}

int __wrap_sgx_ecall_switchless(uint64_t enclave, int index, const void *ocalls, void *arguments)
{
    return __real_sgx_ecall_switchless(enclave, index, cl_intel_ocalls(enclave, ocalls), arguments);
}

int __wrap_sgx_destroy_enclave(uint64_t enclave)
{
    return cl_intel_destroy(enclave, __real_sgx_ecall, __real_sgx_destroy_enclave);
}
