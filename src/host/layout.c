#include "host/layout.h"

#include "host/error.h"
#include "report/text.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>

#define MAX_THREADS 4096
/* A checker's records: stacks and caches, and a bit for every 16 bytes of heap. */
#define BOOKS_SIZE(heap_size) (512 * MIB + align_up((heap_size) / 32, PAGE_BYTES))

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

oe_result_t cl_settings_check(abi_settings *settings)
{
    if (!settings->threads)
        settings->threads = 16;
    if (settings->threads > MAX_THREADS)
        return cl_fail(OE_INVALID_PARAMETER, "--threads %" PRIu64 " is too many: the limit is %d",
                       settings->threads, MAX_THREADS);
    oe_result_t result = check_size("--heap", &settings->heap_size, 64 * MIB, 64 * KIB, 512 * GIB);
    if (result == OE_OK)
        result = check_size("--stack", &settings->stack_size, 8 * MIB, 32 * KIB, GIB);
    return result;
}

address_range cl_layout_stack(const layout *map, size_t thread)
{
    uintptr_t start = map->first_thread + thread * map->thread_stride + STACK_GUARD;
    return (address_range){start, start + map->stack_size};
}

uintptr_t cl_layout_thread_pointer(const layout *map, size_t thread)
{
    return cl_layout_stack(map, thread).end + PAGE_BYTES + map->tls_size;
}

/* SGX wants a range whose size is a power of two and whose start is a multiple of that. */
static uintptr_t reserve_aligned(size_t size)
{
    void *wide =
        mmap(NULL, 2 * size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (wide == MAP_FAILED)
        return 0;
    uintptr_t base = align_up((uintptr_t)wide, size);
    if (base > (uintptr_t)wide)
        munmap(wide, base - (uintptr_t)wide);
    munmap((void *)(base + size), (uintptr_t)wide + size - base);
    return base;
}

static bool open_range(address_range range)
{
    return !mprotect((void *)range.start, range.end - range.start, PROT_READ | PROT_WRITE);
}

oe_result_t cl_layout_reserve(const image *file, const abi_settings *settings, size_t threads,
                              layout *out)
{
    size_t books_size = file->has_debug_malloc ? BOOKS_SIZE(settings->heap_size) : 0;
    size_t heap = file->size + PAGE_BYTES;
    size_t books = heap + settings->heap_size + PAGE_BYTES;
    size_t first_thread = books + books_size;
    out->stack_size = settings->stack_size;
    out->tls_size = align_up(file->tls_size, PAGE_BYTES);
    out->thread_stride = STACK_GUARD + out->stack_size + PAGE_BYTES + out->tls_size + PAGE_BYTES;
    out->size = (size_t)2 << highest_bit(first_thread + threads * out->thread_stride);

    uintptr_t base = out->base = reserve_aligned(out->size);
    out->heap = (address_range){base + heap, base + heap + settings->heap_size};
    out->books = (address_range){base + books, base + books + books_size};
    out->first_thread = base + first_thread;
    bool opened = base && open_range(out->heap) && open_range(out->books);
    for (size_t i = 0; opened && i < threads; i++) {
        uintptr_t pointer = cl_layout_thread_pointer(out, i);
        opened = open_range(cl_layout_stack(out, i)) &&
                 open_range((address_range){pointer - out->tls_size, pointer + PAGE_BYTES});
    }
    if (opened)
        return OE_OK;
    return cl_fail(OE_OUT_OF_MEMORY, "cannot reserve %s of address space for %s: %s",
                   cl_size_text(out->size).text, file->path, strerror(errno));
}

void cl_layout_release(const layout *map)
{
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
