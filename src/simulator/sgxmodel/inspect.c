/* The model's state, for people and for tests. */
#include "simulator/sgxmodel/epcm.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

page_text cl_page_text(page_entry entry)
{
    static const char *const types[] = {"SECS",    "TCS",          "regular",      "VA",
                                        "trimmed", "shadow stack", "shadow stack", "of no type"};
    static const char *const letters[] = {"---", "r--", "-w-", "rw-", "--x", "r-x", "-wx", "rwx"};
    page_text result;
    if (entry.valid)
        snprintf(result.text, sizeof result.text, "%s %s%s%s%s", types[entry.type],
                 letters[entry.prot], entry.pending ? ", pending" : "",
                 entry.modified ? ", modified" : "", entry.restricted ? ", restricted" : "");
    else
        snprintf(result.text, sizeof result.text, entry.mapped_type ? "not added" : "not mapped");
    return result;
}

void cl_model_explain(sgx_model *m, const char *tried, uintptr_t page, const char *format, ...)
{
    if (m->mistake_count++ >= MISTAKES_KEPT)
        return;
    char *out = m->mistakes[m->mistake_count - 1];
    int length = snprintf(out, MISTAKE_TEXT, "%s on page 0x%" PRIxPTR " (%s): ", tried, page,
                          cl_page_text(cl_epcm_get(m, page)).text);
    va_list list;
    va_start(list, format);
    vsnprintf(out + length, (size_t)(MISTAKE_TEXT - length), format, list);
    va_end(list);
}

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
