/* mmap, munmap, mremap and mprotect, on the memory manager, whose region map is the only record of
 * the mappings.
 *
 * Anonymous pages are committed as soon as they are accessible, which is cheaper than a fault for
 * each and lets the kernel be given them. With MAP_NORESERVE, or in a very large range, they come
 * on demand. A file cannot be mapped into a real enclave at all; here the kernel maps it over a
 * system reservation, which no allocation can then take. */
#include "simulator/enclave/pages/mmap.h"

#include "core/base/watch.h"
#include "simulator/enclave/runtime/alias.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/emm.h>
#include <cloister/enclave.h>
#include <pthread.h>
#include <sgx_mm.h>
#include <string.h>
#include <sys/mman.h>

#define READ_WRITE (PROT_READ | PROT_WRITE)

/* Their addresses mark regions, as the private data of no handler. */
static char eager, lazy, from_file;

/* Keeps another mmap out of a range that is being replaced. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* Moves `part` to the next span's share of `range`. It starts out empty. */
static bool next_part(address_range range, cloister_mm_span_t *part)
{
    uintptr_t from = max_size(part->end, range.start);
    if (from >= range.end || !cloister_mm_query(from, part) || part->start >= range.end)
        return false;
    part->start = max_size(part->start, from);
    part->end = min_size(part->end, range.end);
    return true;
}

#define FOR_EACH_PART(part, range) for (cloister_mm_span_t part = {0}; next_part(range, &(part));)
#define PAGES(part) (void *)(part).start, (part).end - (part).start

/* Callers of these functions expect ENOMEM for nearly everything. */
static long negated(int error)
{
    return error == EFAULT || error == EINVAL || error == EACCES || error == EPERM ? -ENOMEM
                                                                                   : -error;
}

static int manager_prot(int protection)
{
    return protection ? protection | PROT_READ : 0;
}

static bool is_worth_committing(size_t size, int protection)
{
    return protection && size <= MOST_COMMITTED_AT_ONCE;
}

static long map_in_kernel(uintptr_t start, size_t size, int protection, int flags, int file,
                          off_t offset)
{
    return kernel_call(SYS_mmap, (long)start, (long)size, protection,
                       (flags & ~MAP_FIXED_NOREPLACE) | MAP_FIXED, file, offset);
}

static long unmap(address_range range)
{
    FOR_EACH_PART (part, range) {
        long result = part.handler_private == &from_file
                          ? map_in_kernel(part.start, part.end - part.start, PROT_NONE,
                                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)
                          : 0;
        if (result < 0)
            return result;
        if (part.handler_private == &from_file && mm_dealloc(PAGES(part)))
            return -ENOMEM;
    }
    int error = sgx_mm_dealloc(PAGES(range));
    return error == EINVAL ? 0 : negated(error);
}

static long map_anonymous(void *start, size_t size, int protection, int placement, void *kind)
{
    bool commits = kind == &eager && is_worth_committing(size, protection);
    int error = sgx_mm_alloc(start, size, SGX_EMA_COMMIT_ON_DEMAND | placement, NULL, kind, &start);
    if (!error && commits)
        error = sgx_mm_commit(start, size);
    if (!error)
        error = sgx_mm_modify_permissions(start, size, manager_prot(protection));
    if (error && start)
        sgx_mm_dealloc(start, size);
    return error ? negated(error) : (long)start;
}

static long map_file(void *start, size_t size, int protection, int flags, int file, off_t offset)
{
    int placement = flags & MAP_FIXED ? SGX_EMA_FIXED : 0;
    int error = mm_alloc(start, size, SGX_EMA_RESERVE | SGX_EMA_SYSTEM | (unsigned)placement, NULL,
                         &from_file, &start);
    if (error)
        return negated(error);
    long result = map_in_kernel((uintptr_t)start, size, protection, flags, file, offset);
    if (result < 0)
        unmap((address_range){(uintptr_t)start, (uintptr_t)start + size});
    return result < 0 ? result : (long)start;
}

static bool is_free(address_range range)
{
    return !next_part(range, &(cloister_mm_span_t){0});
}

static bool is_replaceable(address_range range)
{
    FOR_EACH_PART (part, range)
        if (part.flags & SGX_EMA_SYSTEM && part.handler_private != &from_file)
            return false;
    return true;
}

static long map(uintptr_t start, size_t size, int protection, int flags, int file, off_t offset)
{
    const address_range dynamic = {cl_enclave.boot.dynamic_start, enclave_range().end};
    bool is_fixed = flags & (MAP_FIXED | MAP_FIXED_NOREPLACE);
    if (!size || (is_fixed && start % PAGE_BYTES) || offset % (off_t)PAGE_BYTES ||
        !(flags & (MAP_SHARED | MAP_PRIVATE)))
        return -EINVAL;
    if (size > range_size(dynamic) || (flags & MAP_32BIT && !is_fixed))
        return -ENOMEM;
    size = align_up(size, PAGE_BYTES);
    protection &= SGX_EMA_PROT_MASK;
    address_range range = {align_down(start, PAGE_BYTES), align_down(start, PAGE_BYTES) + size};
    bool is_inside = range_holds(dynamic, range.start, size);
    if (is_fixed && (!is_inside || !is_replaceable(range)))
        return -ENOMEM;
    if (flags & MAP_FIXED_NOREPLACE && !is_free(range))
        return -EEXIST;

    if (is_fixed && !(flags & MAP_ANONYMOUS)) {
        /* A bad descriptor must not cost the caller what is there now. */
        long trial = map_file(NULL, PAGE_BYTES, protection, flags & ~MAP_FIXED, file, offset);
        if (trial < 0)
            return trial;
        unmap((address_range){(uintptr_t)trial, (uintptr_t)trial + PAGE_BYTES});
    }
    if (is_fixed && unmap(range) < 0)
        return -ENOMEM;
    void *wish = is_inside && is_free(range) ? (void *)range.start : NULL;
    if (!(flags & MAP_ANONYMOUS))
        return map_file(wish, size, protection, flags | (is_fixed ? MAP_FIXED : 0), file, offset);
    return map_anonymous(wish, size, protection, is_fixed ? SGX_EMA_FIXED : 0,
                         flags & MAP_NORESERVE ? &lazy : &eager);
}

static bool is_mapped(address_range range)
{
    uintptr_t covered = range.start;
    FOR_EACH_PART (part, range)
        if (part.start == covered &&
            (!(part.flags & SGX_EMA_RESERVE) || part.handler_private == &from_file))
            covered = part.end;
    return covered == range.end;
}

static long protect(address_range range, int protection)
{
    if (!is_mapped(range))
        return -ENOMEM;
    for (cloister_mm_span_t part = {0}; next_part(range, &part);) {
        long result = 0;
        if (part.handler_private == &from_file) {
            result = kernel_call(SYS_mprotect, (long)part.start, (long)(part.end - part.start),
                                 protection, 0, 0, 0);
        } else {
            /* One call for all that is not a file, so that the host hears of each run once. */
            address_range stretch = {part.start, part.end};
            bool commits = part.handler_private == &eager;
            for (cloister_mm_span_t more = part;
                 next_part(range, &more) && more.handler_private == part.handler_private;)
                stretch.end = part.end = more.end;
            result = negated(mm_modify_permissions(PAGES(stretch), manager_prot(protection)));
            if (!result && commits && is_worth_committing(range_size(range), protection))
                result = negated(mm_commit(PAGES(stretch)));
        }
        if (result)
            return result;
    }
    return 0;
}

/* Only committed pages have anything in them. */
static long move(address_range old, size_t new_size, int protection, void *kind)
{
    long moved = map_anonymous(NULL, new_size, READ_WRITE, 0, kind);
    if (moved < 0)
        return moved;
    address_range fresh = {(uintptr_t)moved, (uintptr_t)moved + new_size};
    int error = 0;
    for (cloister_mm_span_t part = {0}; !error && next_part(old, &part);) {
        void *target = (void *)(fresh.start + (part.start - old.start));
        if (!part.is_committed)
            continue;
        error = part.prot ? 0 : sgx_mm_modify_permissions(PAGES(part), PROT_READ);
        if (!error)
            error = sgx_mm_commit(target, part.end - part.start);
        if (!error)
            memcpy(target, PAGES(part));
    }
    if (!error)
        error = sgx_mm_modify_permissions(PAGES(fresh), protection);
    unmap(error ? fresh : old);
    return error ? negated(error) : moved;
}

static long remap(uintptr_t start, size_t old_size, size_t new_size, int flags)
{
    address_range old = {start, align_up(start + old_size, PAGE_BYTES)};
    address_range wanted = {start, align_up(start + new_size, PAGE_BYTES)};
    if (start % PAGE_BYTES || !new_size || !old_size || flags & ~MREMAP_MAYMOVE)
        return -EINVAL;
    if (old.end <= start || !is_mapped(old) || !is_replaceable(old))
        return -EFAULT;
    if (wanted.end <= start)
        return -ENOMEM;
    if (wanted.end <= old.end)
        return wanted.end < old.end && unmap((address_range){wanted.end, old.end}) < 0
                   ? -ENOMEM
                   : (long)start;
    cloister_mm_span_t last = {0};
    FOR_EACH_PART (part, old) {
        if (part.handler_private != &eager && part.handler_private != &lazy)
            return -ENOMEM;
        last = part;
    }
    address_range tail = {old.end, wanted.end};
    if (is_free(tail) &&
        map_anonymous(PAGES(tail), last.prot, SGX_EMA_FIXED, last.handler_private) >= 0)
        return (long)start;
    return flags ? move(old, range_size(wanted), last.prot, last.handler_private) : -ENOMEM;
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
    pc_ask_valgrind(0, WATCH_UNMAPPED, (long)start, (long)size, 0, 0);
    uintptr_t end = align_up((uintptr_t)start + size, PAGE_BYTES);
    if ((uintptr_t)start % PAGE_BYTES || end <= (uintptr_t)start)
        return (int)libc_result(-EINVAL);
    pthread_mutex_lock(&lock);
    long result = unmap((address_range){(uintptr_t)start, end});
    pthread_mutex_unlock(&lock);
    return (int)libc_result(result);
}

void *mremap(void *start, size_t old_size, size_t new_size, int flags, ...)
{
    pthread_mutex_lock(&lock);
    long result = remap((uintptr_t)start, old_size, new_size, flags);
    pthread_mutex_unlock(&lock);
    return (void *)libc_result(result);
}

/* Like musl's, it rounds the start down. It takes no lock, so a fault handler may call it. */
int mprotect(void *start, size_t size, int protection)
{
    address_range range = {align_down((uintptr_t)start, PAGE_BYTES),
                           align_up((uintptr_t)start + size, PAGE_BYTES)};
    if (protection & ~SGX_EMA_PROT_MASK)
        return (int)libc_result(-EINVAL);
    if (range.end < range.start)
        return (int)libc_result(-ENOMEM);
    if (cloister_is_outside_enclave((void *)range.start, range_size(range)))
        return (int)libc_result(kernel_call(SYS_mprotect, (long)range.start,
                                            (long)range_size(range), protection, 0, 0, 0));
    return (int)libc_result(protect(range, protection));
}

bool cl_next_mapping(address_range *range)
{
    cloister_mm_span_t part = {.end = range->end};
    while (next_part((address_range){cl_enclave.boot.dynamic_start, UINTPTR_MAX}, &part)) {
        if (part.handler_private == &from_file ||
            (part.is_committed && !(part.flags & SGX_EMA_SYSTEM))) {
            *range = (address_range){part.start, part.end};
            return true;
        }
    }
    return false;
}

#undef mmap64
ALIAS(mmap64, mmap);
ALIAS(__mmap, mmap);
ALIAS(__munmap, munmap);
ALIAS(__mremap, mremap);
ALIAS(__mprotect, mprotect);
