#include "simulator/sgxmodel/epcm.h"

#include <cloister/written.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define GROUP_PAGES ((size_t)512)
#define GROUP_BYTES (GROUP_PAGES * PAGE_BYTES)

/* The kernel's mappings that all the enclaves have added, and how many are left to the host. */
static atomic_long mappings_in_use;
enum { MAPPINGS_FOR_HOST = 4096 };

static size_t group_count(address_range range)
{
    return align_up(range_size(range), GROUP_BYTES) / GROUP_BYTES;
}

static size_t tables_size(address_range range)
{
    return group_count(range) * (GROUP_PAGES * sizeof(page_entry) + sizeof(page_group));
}

sgx_model *cl_model_create(address_range range)
{
    sgx_model *m = calloc(1, sizeof *m);
    void *tables = m ? mmap(NULL, tables_size(range), PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)
                     : MAP_FAILED;
    if (tables == MAP_FAILED) {
        free(m);
        return NULL;
    }
    madvise(tables, tables_size(range), MADV_DONTDUMP);
    m->range = range;
    m->pages = tables;
    m->groups = (page_group *)(m->pages + group_count(range) * GROUP_PAGES);
    pthread_mutex_init(&m->lock, NULL);
    return m;
}

void cl_model_reset_lock(sgx_model *model)
{
    pthread_mutex_init(&model->lock, NULL);
}

void cl_model_destroy(sgx_model *m)
{
    if (!m)
        return;
    mappings_in_use -= m->mappings;
    munmap(m->pages, tables_size(m->range));
    pthread_mutex_destroy(&m->lock);
    free(m);
}

static size_t index_of(const sgx_model *m, uintptr_t address)
{
    return (address - m->range.start) / PAGE_BYTES;
}

page_entry cl_epcm_get(const sgx_model *m, uintptr_t address)
{
    if (!range_holds(m->range, address, 1))
        return (page_entry){0};
    size_t index = index_of(m, address);
    const page_group *group = &m->groups[index / GROUP_PAGES];
    return group->is_mixed ? m->pages[index] : group->all;
}

address_range cl_epcm_alike(const sgx_model *m, address_range range)
{
    uint32_t first = cl_epcm_get(m, range.start).bits;
    uintptr_t at = range.start;
    while (at < range.end && cl_epcm_get(m, at).bits == first) {
        size_t index = index_of(m, at);
        at += m->groups[index / GROUP_PAGES].is_mixed
                  ? PAGE_BYTES
                  : (GROUP_PAGES - index % GROUP_PAGES) * PAGE_BYTES;
    }
    return (address_range){range.start, min_size(at, range.end)};
}

static void fill(page_entry *entries, size_t count, page_entry entry)
{
    for (size_t i = 0; i < count; i++)
        entries[i] = entry;
}

static void store(sgx_model *m, address_range range, page_entry entry)
{
    for (size_t index = index_of(m, range.start), end = index_of(m, range.end); index < end;) {
        page_group *group = &m->groups[index / GROUP_PAGES];
        size_t count = min_size(end - index, GROUP_PAGES - index % GROUP_PAGES);
        if (count == GROUP_PAGES) {
            group->all = entry;
        } else {
            if (!group->is_mixed)
                fill(&m->pages[align_down(index, GROUP_PAGES)], GROUP_PAGES, group->all);
            fill(&m->pages[index], count, entry);
        }
        group->is_mixed = count < GROUP_PAGES;
        index += count;
    }
}

/* What the enclave's own loads, stores and fetches may do. */
static unsigned own_access(page_entry entry)
{
    if (!entry.valid || entry.pending || entry.modified)
        return 0;
    if (entry.type == PT_SHADOW_FIRST || entry.type == PT_SHADOW_REST)
        return entry.table_prot & CAN_READ;
    return entry.type == PT_REGULAR ? entry.prot & entry.table_prot : 0;
}

/* The host leaves the empty part of the range out of core files, which it would swamp. */
static void include_in_cores(sgx_model *m, uintptr_t page)
{
    size_t number = index_of(m, page) / GROUP_PAGES;
    uintptr_t start = m->range.start + number * GROUP_BYTES;
    if (!m->groups[number].is_dumped)
        m->groups[number].is_dumped =
            !madvise((void *)start, min_size(GROUP_BYTES, m->range.end - start), MADV_DODUMP);
}

static size_t added_count(address_range range, page_entry entry)
{
    return entry.valid && !entry.loaded ? range_size(range) / PAGE_BYTES : 0;
}

static long mapping_budget(void)
{
    static atomic_long budget;
    char digits[24] = "";
    int file = budget ? -1 : open("/proc/sys/vm/max_map_count", O_RDONLY | O_CLOEXEC);
    if (!budget) {
        long limit = file >= 0 && read(file, digits, sizeof digits - 1) > 0
                         ? strtol(digits, NULL, 10)
                         : 65530;
        budget = limit > 2L * MAPPINGS_FOR_HOST ? limit - MAPPINGS_FOR_HOST : limit / 2;
    }
    if (file >= 0)
        close(file);
    return budget;
}

static long edges(const sgx_model *m, address_range range, unsigned access)
{
    return (own_access(cl_epcm_get(m, range.start - 1)) != access) +
           (own_access(cl_epcm_get(m, range.end)) != access);
}

/* Each change of protection along the range is a kernel mapping. A few more are allowed where one
 * end of the range is such a change already, so that work that has begun can be finished. */
static bool change_protection(sgx_model *m, address_range range, unsigned from, unsigned to)
{
    long added = edges(m, range, to) - edges(m, range, from);
    bool is_allowed = added <= 0 || mappings_in_use < 100 ||
                      mappings_in_use + added <= mapping_budget() + (added == 1 ? 100 : 0);
    if (is_allowed && !mprotect((void *)range.start, range_size(range), (int)to)) {
        m->mappings += added;
        mappings_in_use += added;
        return true;
    }
    if (is_allowed)
        mprotect((void *)range.start, range_size(range), (int)from);
    if (!m->has_run_out)
        cl_model_explain(m, "mprotect", range.start,
                         "ENOMEM, as vm.max_map_count is nearly reached");
    m->has_run_out = true;
    return false;
}

bool cl_epcm_set(sgx_model *m, address_range range, page_entry entry)
{
    page_entry old = cl_epcm_get(m, range.start);
    void *start = (void *)range.start;
    if (entry.valid && !old.valid)
        include_in_cores(m, range.start);
    if (own_access(entry) != own_access(old) &&
        !change_protection(m, range, own_access(old), own_access(entry)))
        return false;
    /* Locked pages refuse to be dropped. */
    if (old.valid && !entry.valid && madvise(start, range_size(range), MADV_DONTNEED) &&
        (munlock(start, range_size(range)) || madvise(start, range_size(range), MADV_DONTNEED)))
        return false;
    if (old.valid && !entry.valid) /* they will be zeros if they come back */
        CLOISTER_WRITTEN(start, range_size(range));
    m->added_pages += added_count(range, entry) - added_count(range, old);
    m->peak_added_pages = max_size(m->peak_added_pages, m->added_pages);
    store(m, range, entry);
    return true;
}

/* /proc/self/mem ignores page protection. Without it the page has to be opened for a moment. */
bool cl_epcm_transfer(sgx_model *m, uintptr_t page, void *bytes, bool writes)
{
    int memory = open("/proc/self/mem", O_RDWR | O_CLOEXEC);
    ssize_t done = memory < 0 ? -1
                   : writes   ? pwrite(memory, bytes, PAGE_BYTES, (off_t)page)
                              : pread(memory, bytes, PAGE_BYTES, (off_t)page);
    if (memory >= 0)
        close(memory);
    if (done == (ssize_t)PAGE_BYTES)
        return true;
    if (mprotect((void *)page, PAGE_BYTES, PROT_READ | PROT_WRITE))
        return false;
    memcpy(writes ? (void *)page : bytes, writes ? bytes : (void *)page, PAGE_BYTES);
    return !mprotect((void *)page, PAGE_BYTES, (int)own_access(cl_epcm_get(m, page)));
}

void cl_model_load(sgx_model *m, address_range range, unsigned prot, unsigned type)
{
    page_entry entry = {.valid = 1,
                        .prot = prot,
                        .type = type,
                        .loaded = 1,
                        .table_prot = type == PT_REGULAR ? prot : CAN_READ_WRITE,
                        .mapped_type = PT_REGULAR};
    pthread_mutex_lock(&m->lock);
    store(m, range, entry);
    pthread_mutex_unlock(&m->lock);
}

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
    /* An instruction that faults is run again. */
    m->mistake_count -= m->mistake_count > 1 && !strcmp(out, m->mistakes[m->mistake_count - 2]);
}
