/* The model's state, for people and for tests. */
#include "simulator/sgxmodel/epcm.h"

#include <stdio.h>

const char *cl_model_mistake(sgx_model *m, size_t index)
{
    pthread_mutex_lock(&m->lock);
    bool exists = index < min_size(m->mistake_count, MISTAKES_KEPT);
    pthread_mutex_unlock(&m->lock);
    return exists ? m->mistakes[index] : NULL;
}

static page_entry entry_at(sgx_model *m, uintptr_t address)
{
    pthread_mutex_lock(&m->lock);
    page_entry entry = cl_epcm_get(m, address);
    pthread_mutex_unlock(&m->lock);
    return entry;
}

cloister_model_page_t cl_model_page(sgx_model *m, uintptr_t address)
{
    page_entry e = entry_at(m, address);
    return (cloister_model_page_t){e.valid, e.pending,   e.modified,  e.restricted,
                                   e.prot,  e.type << 8, e.table_prot};
}

void cl_model_describe_page(sgx_model *m, uintptr_t address, char *out, size_t size)
{
    page_entry entry = entry_at(m, address);
    snprintf(out, size, "%s", entry.mapped_type && !entry.loaded ? cl_page_text(entry).text : "");
}

void cl_model_count(sgx_model *m, cloister_model_counts_t *counts)
{
    pthread_mutex_lock(&m->lock);
    counts->committed_pages = m->added_pages;
    counts->peak_committed_pages = m->peak_added_pages;
    counts->mistakes = m->mistake_count;
    pthread_mutex_unlock(&m->lock);
}
