#include "ports/linux/heap/mapped_block.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Just before the block. */
typedef struct mapping_header {
    _Alignas(16) char *start;
    size_t size;
    uint64_t seal;
} mapping_header;

mapping_totals cl_mappings;
atomic_size_t cl_mapping_threshold = 256 * KIB;
atomic_bool cl_mapping_threshold_is_fixed;
atomic_size_t cl_most_mappings = SIZE_MAX;

/* The change may be a negative number that has wrapped. */
static void adjust(atomic_size_t *total, atomic_size_t *peak, size_t change)
{
    size_t now = atomic_fetch_add(total, change) + change;
    for (size_t most = *peak; most < now && !atomic_compare_exchange_weak(peak, &most, now);)
        continue;
}

static uint64_t seal_for(const void *block, const char *start, size_t size)
{
    return scramble((uintptr_t)block) ^ (uintptr_t)start ^ size;
}

static void *finish(char *start, size_t size, size_t offset)
{
    void *block = start + offset;
    ((mapping_header *)block)[-1] = (mapping_header){start, size, seal_for(block, start, size)};
    return block;
}

static mapping_header header_of(void *block)
{
    static const char complaint[] = "cloister: this pointer did not come from malloc\n";
    mapping_header header = ((mapping_header *)block)[-1];
    if (header.seal != seal_for(block, header.start, header.size)) {
        (void)!write(STDERR_FILENO, complaint, sizeof complaint - 1);
        abort();
    }
    return header;
}

void *cl_mapped_allocate(size_t alignment, size_t size)
{
    if (size > PTRDIFF_MAX / 2 || alignment > PTRDIFF_MAX / 2)
        return NULL;
    int error = errno;
    size_t total = align_up(size + alignment + sizeof(mapping_header), PAGE_BYTES);
    char *start = mmap(NULL, total, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    errno = error;
    if (start == MAP_FAILED)
        return NULL;
    adjust(&cl_mappings.count, &cl_mappings.peak_count, 1);
    adjust(&cl_mappings.bytes, &cl_mappings.peak_bytes, total);
    uintptr_t block = align_up((uintptr_t)start + sizeof(mapping_header), alignment);
    return finish(start, total, block - (uintptr_t)start);
}

void *cl_mapped_resize(void *block, size_t size)
{
    mapping_header header = header_of(block);
    size_t offset = (size_t)((char *)block - header.start);
    if (size > PTRDIFF_MAX / 2)
        return NULL;
    size_t total = align_up(offset + size, PAGE_BYTES);
    if (total <= header.size && total >= header.size - header.size / 4)
        return block;

    /* Untouched pages cost nothing, and save the next few calls. */
    int error = errno;
    if (total > header.size)
        total += align_down(total / 8, PAGE_BYTES);
    char *start = mremap(header.start, header.size, total, MREMAP_MAYMOVE);
    errno = error;
    if (start == MAP_FAILED)
        return NULL;
    adjust(&cl_mappings.bytes, &cl_mappings.peak_bytes, total - header.size);
    return finish(start, total, offset);
}

void cl_mapped_free(void *block)
{
    mapping_header header = header_of(block);
    int error = errno;
    atomic_fetch_sub(&cl_mappings.count, 1);
    atomic_fetch_sub(&cl_mappings.bytes, header.size);
    if (wants_mapping(header.size) && header.size <= HIGHEST_THRESHOLD &&
        !cl_mapping_threshold_is_fixed)
        store_relaxed(&cl_mapping_threshold, header.size);
    munmap(header.start, header.size);
    errno = error;
}

size_t cl_mapped_usable_size(void *block)
{
    mapping_header header = header_of(block);
    return header.size - (size_t)((char *)block - header.start);
}

size_t cl_mapped_footprint(void *block)
{
    return header_of(block).size;
}
