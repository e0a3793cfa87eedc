/* mmap, munmap and mremap inside the enclave. A mapping takes whole pages from the allocator, and
 * the kernel then maps the file, or fresh zeros, over just those pages. They go back to the
 * allocator when the last of them is unmapped. */
#include "enclave/kernel.h"
#include "enclave/runtime.h"

#include <openenclave/advanced/allocator.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

#define FRESH_PAGES (MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE)
#define READ_WRITE (PROT_READ | PROT_WRITE)

typedef struct mapping {
    struct mapping *next;
    address_range range;
    size_t mapped_pages;
    int protection;
    bool is_anonymous;
    bool mapped[]; /* for each page */
} mapping;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static mapping *mappings;

static long map_over(address_range range, int protection, int flags, int file, off_t offset)
{
    return kernel_call(SYS_mmap, (long)range.start, (long)(range.end - range.start), protection,
                       flags | MAP_FIXED, file, offset);
}

static void mark(mapping *m, address_range range, bool mapped)
{
    for (uintptr_t page = range.start; page < range.end; page += PAGE_BYTES) {
        bool *entry = &m->mapped[(page - m->range.start) / PAGE_BYTES];
        m->mapped_pages += (size_t)(mapped - *entry);
        *entry = mapped;
    }
}

static mapping *mapping_around(uintptr_t start, size_t size)
{
    mapping *m = mappings;
    while (m && !range_holds(m->range, start, size))
        m = m->next;
    return m;
}

static mapping *new_mapping(size_t size)
{
    void *pages = oe_allocator_aligned_alloc(PAGE_BYTES, size);
    mapping *m = pages ? cl_reserve_allocate(sizeof *m + size / PAGE_BYTES) : NULL;
    if (!m) {
        oe_allocator_free(pages);
        return NULL;
    }
    m->range = (address_range){(uintptr_t)pages, (uintptr_t)pages + size};
    m->next = mappings;
    mappings = m;
    return m;
}

static void unmap(address_range range)
{
    for (mapping **link = &mappings, *m; (m = *link);) {
        address_range part = {max_size(range.start, m->range.start),
                              min_size(range.end, m->range.end)};
        if (part.start < part.end) {
            mark(m, part, false);
            /* Pages that cannot be made ordinary again must stay out of the heap. */
            if (!m->mapped_pages && map_over(m->range, READ_WRITE, FRESH_PAGES, -1, 0) >= 0) {
                *link = m->next;
                oe_allocator_free((void *)m->range.start);
                cl_reserve_free(m);
                continue;
            }
            map_over(part, PROT_NONE, FRESH_PAGES, -1, 0);
        }
        link = &m->next;
    }
}

static long map(uintptr_t start, size_t size, int protection, int flags, int file, off_t offset)
{
    bool fixed = flags & (MAP_FIXED | MAP_FIXED_NOREPLACE);
    if (!size || (fixed && start % PAGE_BYTES))
        return -EINVAL;
    if (size > cl_enclave.boot.heap_size)
        return -ENOMEM;
    size = align_up(size, PAGE_BYTES);
    mapping *m = fixed ? mapping_around(start, size) : new_mapping(size);
    if (!m)
        return -ENOMEM;
    if (flags & MAP_FIXED_NOREPLACE)
        return -EEXIST;

    address_range range = fixed ? (address_range){start, start + size} : m->range;
    long result = map_over(range, protection, flags, file, offset);
    if (result >= 0) {
        mark(m, range, true);
        m->protection = protection;
        m->is_anonymous = flags & MAP_ANONYMOUS && (!fixed || m->is_anonymous);
    } else if (!fixed) {
        unmap(range);
    }
    return result;
}

static long remap(uintptr_t start, size_t old_size, size_t new_size, int flags)
{
    if (start % PAGE_BYTES || !new_size || flags & ~MREMAP_MAYMOVE)
        return -EINVAL;
    mapping *m = mapping_around(start, old_size);
    if (!m)
        return -EFAULT;
    old_size = align_up(old_size, PAGE_BYTES);
    if (new_size <= old_size) {
        unmap((address_range){start + align_up(new_size, PAGE_BYTES), start + old_size});
        return (long)start;
    }
    if (!flags || !m->is_anonymous)
        return -ENOMEM;

    long moved = map(0, new_size, READ_WRITE, FRESH_PAGES, -1, 0);
    if (moved >= 0) {
        mprotect((void *)start, old_size, PROT_READ);
        memcpy((void *)moved, (void *)start, old_size);
        mappings->protection = m->protection;
        mprotect((void *)moved, new_size, m->protection);
        unmap((address_range){start, start + old_size});
    }
    return moved;
}

void *mmap(void *start, size_t size, int protection, int flags, int file, off_t offset)
{
    pthread_mutex_lock(&lock);
    long result = map((uintptr_t)start, size, protection, flags, file, offset);
    pthread_mutex_unlock(&lock);
    return (void *)libc_result(result);
}

int munmap(void *start, size_t size)
{
    uintptr_t end = align_up((uintptr_t)start + size, PAGE_BYTES);
    if ((uintptr_t)start % PAGE_BYTES || end <= (uintptr_t)start)
        return (int)libc_result(-EINVAL);
    pthread_mutex_lock(&lock);
    unmap((address_range){(uintptr_t)start, end});
    pthread_mutex_unlock(&lock);
    return 0;
}

void *mremap(void *start, size_t old_size, size_t new_size, int flags, ...)
{
    pthread_mutex_lock(&lock);
    long result = remap((uintptr_t)start, old_size, new_size, flags);
    pthread_mutex_unlock(&lock);
    return (void *)libc_result(result);
}

/* A thread that was cut short may have left the lock taken. */
bool cl_next_mapping(address_range *range)
{
    address_range next = {UINTPTR_MAX, 0};
    if (!cl_enclave.is_alone)
        pthread_mutex_lock(&lock);
    for (const mapping *m = mappings; m; m = m->next)
        if (m->range.start >= range->end && m->range.start < next.start)
            next = m->range;
    if (!cl_enclave.is_alone)
        pthread_mutex_unlock(&lock);
    *range = next;
    return next.end;
}

#undef mmap64
ALIAS(mmap64, mmap);
ALIAS(__mmap, mmap);
ALIAS(__munmap, munmap);
ALIAS(__mremap, mremap);
