/* What the processor and the driver know about each page. Pages are in groups of 512, and a group
 * whose pages are all alike has one entry, so large untouched ranges cost next to nothing.
 *
 * Everything here expects the model's lock. */
#ifndef CL_SGXMODEL_EPCM_H
#define CL_SGXMODEL_EPCM_H

#include "simulator/sgxmodel/model.h"

#include <pthread.h>
#include <stdatomic.h>

enum { CAN_READ = 1, CAN_WRITE = 2, CAN_EXECUTE = 4, CAN_READ_WRITE = 3, CAN_ANYTHING = 7 };

typedef union page_entry {
    uint32_t bits;
    struct {
        uint32_t valid : 1;
        uint32_t prot : 3;
        uint32_t type : 3;
        uint32_t pending : 1;
        uint32_t modified : 1;
        uint32_t restricted : 1;
        uint32_t untracked : 1; /* changed since the last ETRACK */
        uint32_t loaded : 1;    /* by EADD */
        /* The driver's mapping of the address, which outlives the page. */
        uint32_t table_prot : 3;
        uint32_t mapped_type : 3; /* what a fault adds; 0 if there is no mapping */
    };
} page_entry;

typedef struct page_group {
    page_entry all; /* unless `is_mixed` */
    bool is_mixed;
    bool is_dumped; /* included in core files */
} page_group;

struct sgx_model {
    address_range range;
    pthread_mutex_t lock;
    atomic_bool is_in_ioctl;
    page_group *groups;
    page_entry *pages;
    long mappings; /* how many more than at loading */
    bool has_run_out;
    size_t added_pages;
    size_t peak_added_pages;
    size_t mistake_count;
    char mistakes[MISTAKES_KEPT][MISTAKE_TEXT];
};

/* An empty entry outside the enclave. */
page_entry cl_epcm_get(const sgx_model *m, uintptr_t address);

/* The pages at the start of `range` that are like its first. */
address_range cl_epcm_alike(const sgx_model *m, address_range range);

/* Changes pages that are all alike. Returns false, with nothing changed, if the kernel cannot give
 * them the protection that goes with it. */
bool cl_epcm_set(sgx_model *m, address_range range, page_entry entry);

/* Reads or writes a whole page without opening it to the enclave. */
bool cl_epcm_transfer(sgx_model *m, uintptr_t page, void *bytes, bool writes);

static inline address_range one_page(uintptr_t page)
{
    return (address_range){page, page + PAGE_BYTES};
}

typedef struct page_text {
    char text[80];
} page_text;

page_text cl_page_text(page_entry entry);

/* Keeps "`tried` on page 0x... (its state): " and the rest. */
__attribute__((format(printf, 4, 5))) void
cl_model_explain(sgx_model *m, const char *tried, uintptr_t page, const char *format, ...);

#endif
