#include "simulator/host/loader/layout.h"

#include "core/base/memcheck.h"
#include "report/plain_text.h"
#include "simulator/host/loader/summary_tiles.h"
#include "simulator/linker/error.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>

#define LEAST_LOADED (32 * KIB)
/* Addresses for dynamic pages cost nothing, but some processes are not allowed many. */
#define ROOMY (96 * GIB)
#define CRAMPED(heap_size) max_size(heap_size, 256 * MIB)
/* A checker's records: stacks and caches, and a bit for every 16 bytes of heap. */
#define METADATA_SIZE(heap_size) \
    ((is_under_memcheck() ? 128 : 512) * MIB + align_up((heap_size) / 32, PAGE_BYTES))

static oe_result_t check_size(const char *option, uint64_t *size, uint64_t usual, uint64_t least,
                              uint64_t most)
{
    if (!*size)
        *size = usual;
    if (*size < least)
        return cl_fail(OE_INVALID_PARAMETER, "%s %s is too small: the runtime needs %s", option,
                       cl_size_text(*size).text, cl_size_text(least).text);
    if (*size > most)
        return cl_fail(OE_INVALID_PARAMETER, "%s %s is too large: the limit is %s", option,
                       cl_size_text(*size).text, cl_size_text(most).text);
    *size = align_up(*size, PAGE_BYTES);
    return OE_OK;
}

static oe_result_t check_least(const char *option, uint64_t *least, uint64_t most)
{
    if (*least > most)
        return cl_fail(OE_INVALID_PARAMETER, "%s starts at %s, which is more than its limit of %s",
                       option, cl_size_text(*least).text, cl_size_text(most).text);
    *least = *least ? max_size(align_up(*least, PAGE_BYTES), LEAST_LOADED) : most;
    return OE_OK;
}

oe_result_t cl_settings_check(abi_settings *settings)
{
    if (!settings->threads)
        settings->threads = 16;
    if (settings->threads > MAX_THREADS)
        return cl_fail(OE_INVALID_PARAMETER, "--threads %" PRIu64 " is too many: the limit is %d",
                       settings->threads, MAX_THREADS);
    oe_result_t result =
        check_size("--heap", &settings->heap_size, 64 * MIB, MIN_HEAP_SIZE, MAX_HEAP_SIZE);
    if (result == OE_OK)
        result = check_size("--stack", &settings->stack_size, 8 * MIB, MIN_STACK_SIZE, GIB);
    if (result == OE_OK)
        result = check_least("--heap", &settings->least_heap, settings->heap_size);
    if (!settings->least_stack && settings->least_heap < settings->heap_size)
        settings->least_stack = LEAST_LOADED;
    if (result == OE_OK)
        result = check_least("--stack", &settings->least_stack, settings->stack_size);
    return result;
}

#define FRESH_PAGES (MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE)

/* Memcheck takes half a second for each GiB that is mapped or unmapped, but grants hints. Its
 * own memory grows up from 64 GiB. */
static uintptr_t reserve_by_hint(size_t size)
{
    for (uintptr_t at = align_up(80 * GIB, size); at + size <= 120 * GIB; at += size) {
        unsigned char is_resident;
        if (!mincore((void *)at, PAGE_BYTES, &is_resident))
            continue;
        void *given = mmap((void *)at, size, PROT_NONE, FRESH_PAGES, -1, 0);
        if (given == (void *)at)
            return at;
        if (given != MAP_FAILED)
            munmap(given, size);
    }
    return 0;
}

/* SGX wants a range whose size is a power of two and whose start is a multiple of that. */
static uintptr_t reserve_aligned(size_t size)
{
    uintptr_t hinted = is_under_memcheck() ? reserve_by_hint(size) : 0;
    if (hinted)
        return hinted;
    void *wide = mmap(NULL, 2 * size, PROT_NONE, FRESH_PAGES, -1, 0);
    if (wide == MAP_FAILED)
        return 0;
    uintptr_t base = align_up((uintptr_t)wide, size);
    if (base > (uintptr_t)wide)
        munmap(wide, base - (uintptr_t)wide);
    munmap((void *)(base + size), (uintptr_t)wide + size - base);
    return base;
}

/* Memcheck follows mprotect a byte at a time. */
static bool open_range(address_range range)
{
    if (range_size(range) > MIB && is_under_memcheck())
        return mmap((void *)range.start, range_size(range), PROT_READ | PROT_WRITE,
                    FRESH_PAGES | MAP_FIXED, -1, 0) != MAP_FAILED;
    return !mprotect((void *)range.start, range.end - range.start, PROT_READ | PROT_WRITE);
}

/* The kernel merges neighbouring mappings only if their pages have one ancestry. Touching the range
 * once, before it is ever split, gives all its parts that. */
static void prepare_for_merging(uintptr_t base)
{
    if (open_range((address_range){base, base + PAGE_BYTES})) {
        *(volatile char *)base = 0;
        mprotect((void *)base, PAGE_BYTES, PROT_NONE);
    }
}

static bool reserve_at_least(size_t size, layout *out)
{
    out->size = (size_t)2 << highest_bit(size);
    if ((out->base = reserve_aligned(out->size)))
        prepare_for_merging(out->base);
    return out->base;
}

static void hide_from_cores(address_range range)
{
    madvise((void *)range.start, range_size(range), MADV_DONTDUMP);
}

oe_result_t cl_layout_reserve(const module_list *modules, const abi_settings *settings,
                              size_t dynamic_size, layout *out)
{
    if (dynamic_size && check_size("dynamic_size", &dynamic_size, 0, PAGE_BYTES, MAX_HEAP_SIZE))
        return OE_INVALID_PARAMETER;
    const image *file = &modules->all.items[0]->file;
    size_t metadata_size = file->has_debug_malloc ? METADATA_SIZE(settings->heap_size) : 0;
    size_t heap = modules->size;
    size_t metadata = heap + settings->heap_size + PAGE_BYTES;
    abi_threads *threads = &out->threads;
    *threads = (abi_threads){0, settings->threads + 1, settings->stack_size, settings->least_stack,
                             align_up(modules->tls_size + ABI_LOADED_TLS, PAGE_BYTES)};
    threads->first = align_up(metadata + metadata_size + PAGE_BYTES, thread_stride(threads));
    size_t dynamic = threads->first + threads->count * thread_stride(threads) + PAGE_BYTES;
    bool opened = file->abi_version == 1 || dynamic_size
                      ? reserve_at_least(dynamic + dynamic_size, out)
                      : reserve_at_least(dynamic + max_size(ROOMY, settings->heap_size), out) ||
                            reserve_at_least(dynamic + CRAMPED(settings->heap_size), out);

    uintptr_t base = out->base;
    out->heap = (address_range){base + heap, base + heap + settings->heap_size};
    out->loaded_heap = (address_range){base + heap, base + heap + settings->least_heap};
    out->metadata = (address_range){base + metadata, base + metadata + metadata_size};
    out->dynamic_start = base + (dynamic_size ? out->size - dynamic_size : dynamic);
    threads->first += base;
    opened = opened && open_range(out->loaded_heap) && open_range(out->metadata);
    for (size_t i = 0; opened && i < threads->count; i++) {
        thread_layout t = thread_at(threads, i);
        opened =
            open_range(t.loaded_stack) && open_range(t.exception_stack) && open_range(t.variables);
    }
    if (opened && file->checks_host_memory &&
        !(out->has_open_summary = cl_open_summary((address_range){base, base + out->size})))
        return cl_fail(OE_OUT_OF_MEMORY,
                       "--host-memory cannot reserve its 16 TiB of addresses for %s: %s; is there "
                       "a ulimit -v?",
                       file->path, strerror(errno));
    if (opened) {
        hide_from_cores((address_range){out->loaded_heap.end, out->metadata.start});
        hide_from_cores((address_range){out->metadata.end, base + out->size});
        return OE_OK;
    }
    return cl_fail(OE_OUT_OF_MEMORY, "cannot reserve %s of address space for %s: %s",
                   cl_size_text(out->size).text, file->path, strerror(errno));
}

void cl_layout_release(const layout *map)
{
    if (map->has_open_summary)
        cl_close_summary((address_range){map->base, map->base + map->size});
    if (map->base)
        munmap((void *)map->base, map->size);
}

/* Counts the resident pages, and finds the lowest. */
static size_t survey(address_range range, uintptr_t *lowest)
{
    unsigned char resident[4096];
    size_t count = 0;
    *lowest = range.end;
    for (uintptr_t at = range.start; at < range.end; at += sizeof resident * PAGE_BYTES) {
        size_t pages = min_size((range.end - at) / PAGE_BYTES, sizeof resident);
        if (mincore((void *)at, pages * PAGE_BYTES, resident))
            continue;
        for (size_t i = 0; i < pages; i++)
            if (resident[i] & 1 && !count++)
                *lowest = at + i * PAGE_BYTES;
    }
    return count;
}

size_t cl_touched_bytes(address_range range)
{
    uintptr_t lowest;
    return survey(range, &lowest) * PAGE_BYTES;
}

size_t cl_stack_depth_used(address_range stack)
{
    uintptr_t at;
    survey(stack, &at);
    while (at < stack.end && !*(const uint64_t *)at)
        at += sizeof(uint64_t);
    return stack.end - at;
}
