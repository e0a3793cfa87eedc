/* One enclave's SGX2 processor and Linux driver, in software. It follows the instruction reference
 * in volume 3D of Intel's manual, and takes nothing from the memory manager, not even a constant.
 * The process's real page protection is kept to what the model would allow. Thread-safe, also from
 * the handler of a fault in the enclave. */
#ifndef CL_SGXMODEL_MODEL_H
#define CL_SGXMODEL_MODEL_H

#include "core/base/range.h"

#include <cloister/sgx_driver.h>
#include <cloister/sgx_model.h>

typedef struct sgx_model sgx_model;

enum { MISTAKE_TEXT = 200, MISTAKES_KEPT = 20 };
enum { PT_TCS_PAGE = 1, PT_REGULAR = 2, PT_TRIMMED = 4, PT_SHADOW_FIRST = 5, PT_SHADOW_REST = 6 };
enum { FAULT_PRESENT = 1, FAULT_WRITE = 2, FAULT_USER = 4, FAULT_FETCH = 0x10, FAULT_SGX = 0x8000 };
enum { SGX_NOT_TRACKED = 11, SGX_PAGE_ATTRIBUTES_MISMATCH = 19, SGX_PAGE_NOT_MODIFIABLE = 20 };

/* The start of a TCS page. The rest is reserved. */
typedef struct thread_control {
    uint64_t state;
    uint64_t flags;
    uint64_t save_area;
    uint32_t current_save_area;
    uint32_t save_areas;
    uint64_t entry;
    uint64_t exit_pointer;
    uint64_t fs_offset;
    uint64_t gs_offset;
    uint32_t fs_limit;
    uint32_t gs_limit;
} thread_control;

typedef enum leaf_end { LEAF_RETURNED, LEAF_GENERAL_PROTECTION, LEAF_PAGE_FAULT } leaf_end;

typedef struct leaf_outcome {
    leaf_end end;
    uint32_t code; /* the result, ENOMEM if the kernel is out of mappings, or the fault's code */
    uintptr_t address; /* of a page fault */
    bool made_thread;
    thread_control tcs;
} leaf_outcome;

/* `range` is reserved with no access. Returns NULL when out of memory. */
sgx_model *cl_model_create(address_range range);
void cl_model_destroy(sgx_model *model);

/* In a forked child, where the thread that held it is gone. */
void cl_model_reset_lock(sgx_model *model);

/* EADD, of pages that the caller has filled and protected. */
void cl_model_load(sgx_model *model, address_range range, unsigned prot, unsigned type);

cloister_sgx_device_t cl_model_device(sgx_model *model);

leaf_outcome cl_model_enclu(sgx_model *model, uint32_t leaf, uintptr_t rbx, uintptr_t rcx,
                            uintptr_t rdx);

/* The enclave has faulted with these FAULT_WRITE and FAULT_FETCH bits. The driver adds a page if it
 * would. Returns the error code that the enclave then sees. */
uint32_t cl_model_fault(sgx_model *model, uintptr_t address, uint32_t access);

void cl_model_swap_page(sgx_model *model, uintptr_t address);

cloister_model_page_t cl_model_page(sgx_model *model, uintptr_t address);

/* Such as "regular rw-, pending". Empty where nothing has been mapped or added since loading. */
void cl_model_describe_page(sgx_model *model, uintptr_t address, char *out, size_t size);

/* Fills in the counts of pages and of mistakes. */
void cl_model_count(sgx_model *model, cloister_model_counts_t *counts);

/* One of the first MISTAKES_KEPT explanations, or NULL. */
const char *cl_model_mistake(sgx_model *model, size_t index);

#endif
