#include "ports/sdk/fixed_summary.h"

#include "core/kernel/system_call.h"

enum { MMAP = 9, READ_WRITE = 3, PRIVATE_ANONYMOUS_UNRESERVED = 0x4022 };
enum { REPLACING = 0x10, NOT_REPLACING = 0x100000, IS_THERE = -17 };

static address_range codes_for(address_range window)
{
    return (address_range){FIXED_SUMMARY_OFFSET + window.start / 8,
                           FIXED_SUMMARY_OFFSET + window.end / 8};
}

/* The pages at each end may also serve a neighbouring enclave. */
static address_range own_pages(address_range codes)
{
    uintptr_t start = align_up(codes.start, PAGE_BYTES);
    return (address_range){start, max_size(align_down(codes.end, PAGE_BYTES), start)};
}

static bool map(uintptr_t start, size_t size, long manner)
{
    long result = kernel_call(MMAP, (long)start, (long)size, READ_WRITE,
                              PRIVATE_ANONYMOUS_UNRESERVED | manner, -1, 0);
    return !size || result == (long)start || result == IS_THERE;
}

static void clear(uintptr_t start, uintptr_t end)
{
    for (; start < end; start++)
        *(volatile uint8_t *)start = 0;
}

uintptr_t cl_map_fixed_summary(address_range window)
{
    address_range codes = codes_for(window);
    address_range own = own_pages(codes);
    if (!map(own.start, range_size(own), REPLACING) ||
        !map(own.start - PAGE_BYTES, PAGE_BYTES, NOT_REPLACING) ||
        !map(own.end, PAGE_BYTES, NOT_REPLACING))
        return 0;
    clear(codes.start, own.start);
    clear(own.end, codes.end);
    return FIXED_SUMMARY_OFFSET;
}

/* A neighbour may read just past its own codes, so the pages are emptied and stay. */
void cl_empty_fixed_summary(address_range window)
{
    address_range own = own_pages(codes_for(window));
    map(own.start, range_size(own), REPLACING);
}
