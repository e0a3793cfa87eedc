#include "core/kernel/summary_pages.h"

#include "core/kernel/system_call.h"
#include "core/permcheck/port.h"
#include "core/permcheck/summary.h"

#define SMALLEST_TILE (128 * KIB)
#define LARGEST_TILE (256 * MIB)

enum {
    CALL_CLOSE = 3,
    CALL_MMAP = 9,
    CALL_MUNMAP = 11,
    CALL_MADVISE = 28,
    CALL_TRUNCATE = 77,
    CALL_MEMFD = 319
};
enum {
    READ_WRITE = 3,
    SHARED = 1,
    PRIVATE = 2,
    FIXED = 0x10,
    FRESH = PRIVATE | 0x20 | 0x4000,
    NO_REPLACE = 0x100000
};
enum { NO_HUGE_PAGES = 15, NO_DUMP = 16, ALREADY_THERE = -17, MOST_TILES = 1024 };

static long map(uintptr_t start, size_t size, long flags, long file)
{
    long result = kernel_call(CALL_MMAP, (long)start, (long)size, READ_WRITE, flags, file, 0);
    if (result > 0) {
        kernel_call(CALL_MADVISE, result, (long)size, NO_DUMP, 0, 0, 0);
        kernel_call(CALL_MADVISE, result, (long)size, NO_HUGE_PAGES, 0, 0, 0);
    }
    return result;
}

/* madvise fails if there is any hole, so it tells a whole summary from something else in the way.
 */
bool cl_summary_map(uintptr_t offset)
{
    address_range pages = summary_pages(offset);
    long result = map(pages.start, range_size(pages), FRESH | NO_REPLACE, -1);
    bool is_there =
        result == ALREADY_THERE &&
        !kernel_call(CALL_MADVISE, (long)pages.start, (long)range_size(pages), NO_DUMP, 0, 0, 0);
    if (result != (long)pages.start && !is_there)
        return false;
    cl_summary = (summary){offset, {0, USER_SPACE}};
    return true;
}

static void store_each(uintptr_t start, uintptr_t end, uint8_t code)
{
    size_t count = end - start;
    __asm__ volatile("rep stosb" : "+D"(start), "+c"(count) : "a"(code) : "memory");
}

/* One small file, mapped over and over. Its pages are copied only where they are later changed. */
static bool tile(address_range pages, uint8_t code)
{
    size_t size = max_size(align_up(range_size(pages) / MOST_TILES, PAGE_BYTES), SMALLEST_TILE);
    long file =
        size <= LARGEST_TILE ? kernel_call(CALL_MEMFD, (long)"permcheck", 1, 0, 0, 0, 0) : -1;
    if (file < 0)
        return false;
    long view =
        kernel_call(CALL_TRUNCATE, file, (long)size, 0, 0, 0, 0) ? -1 : map(0, size, SHARED, file);
    bool is_well = view > 0;
    if (is_well) {
        store_each((uintptr_t)view, (uintptr_t)view + size, code);
        kernel_call(CALL_MUNMAP, view, (long)size, 0, 0, 0, 0);
    }
    for (uintptr_t at = pages.start; is_well && at < pages.end; at += size)
        is_well = map(at, min_size(size, pages.end - at), PRIVATE | FIXED | 0x4000, file) > 0;
    kernel_call(CALL_CLOSE, file, 0, 0, 0, 0, 0);
    return is_well;
}

bool cl_port_fill_summary(uint8_t *start, size_t size, uint8_t code)
{
    address_range whole = {(uintptr_t)start, (uintptr_t)start + size};
    address_range pages = {align_up(whole.start, PAGE_BYTES), align_down(whole.end, PAGE_BYTES)};
    store_each(whole.start, pages.start, code);
    store_each(pages.end, whole.end, code);
    if (code ? tile(pages, code) : map(pages.start, range_size(pages), FRESH | FIXED, -1) > 0)
        return true;
    if (size <= LARGEST_TILE)
        store_each(pages.start, pages.end, code);
    return size <= LARGEST_TILE;
}
