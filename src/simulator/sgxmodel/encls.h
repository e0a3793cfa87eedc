/* The instructions that only the kernel may run. Each works on pages that are all alike, expects
 * the model's lock, and returns 0, an SGX error code, or one of these. */
#ifndef CL_SGXMODEL_ENCLS_H
#define CL_SGXMODEL_ENCLS_H

#include "simulator/sgxmodel/epcm.h"

enum { ENCLS_FAULTED = -1, ENCLS_OUT_OF_MAPPINGS = -2, SGX_ENCLAVE_ACT = 14 };

int cl_eaug(sgx_model *m, uintptr_t page, unsigned type);
int cl_emodpr(sgx_model *m, address_range range, unsigned prot);
int cl_emodt(sgx_model *m, address_range range, unsigned type);
void cl_etrack(sgx_model *m, address_range range);

/* A page that is not trimmed and accepted can go only while no thread is inside. */
int cl_eremove(sgx_model *m, address_range range, bool has_threads_inside);

/* driver.c: walks the page tables as an access would, adding a page if the driver would. Returns 0,
 * or the error code of the fault. */
uint32_t cl_translate(sgx_model *m, uintptr_t address, uint32_t access);

#endif
