#include "core/permcheck/summary.h"

#include "core/permcheck/port.h"

/* In bytes of the summary. */
#define LONG_STRETCH (256 * KIB)

summary cl_summary;
bool cl_ignores_containers;

bool cl_summary_note(address_range range, unsigned code)
{
    if (!ranges_overlap(range, cl_summary.window))
        return true;
    range = range_within(range, cl_summary.window);
    uint8_t *first = summary_at(range.start);
    uint8_t *end = summary_at(range.end + 7);
    bool is_done = true;
    if (unlikely((size_t)(end - first) >= LONG_STRETCH)) {
        summary_note_each(end - PAGE_BYTES, end, code);
        is_done = cl_port_fill_summary(first + PAGE_BYTES, (size_t)(end - first) - 2 * PAGE_BYTES,
                                       (uint8_t)code);
        end = first + PAGE_BYTES;
    }
    summary_note(first, (size_t)(end - first), code);
    return is_done;
}

static inline void fill_many(volatile uint8_t *at, size_t count, unsigned code)
{
    uint64_t word = UINT64_C(0x0101010101010101) * code;
    for (size_t done = 0; done + 16 < count; done += 16)
        *(volatile sixteen_codes *)(at + done) = (sixteen_codes){word, word};
    *(volatile sixteen_codes *)(at + count - 16) = (sixteen_codes){word, word};
}

static __attribute__((noinline)) void fill_long(uint8_t *at, size_t count, unsigned code)
{
    if (!cl_port_fill_summary(at, count, (uint8_t)code))
        fill_many(at, count, code);
}

void cl_summary_fill(uintptr_t start, size_t size, unsigned code)
{
    if (size / 8 <= 16)
        summary_fill_few(summary_at(start), size / 8, code);
    else if (likely(size / 8 < LONG_STRETCH))
        fill_many(summary_at(start), size / 8, code);
    else
        fill_long(summary_at(start), size / 8, code);
}

void cl_summary_shed(address_range open)
{
    uintptr_t start = align_up((uintptr_t)summary_at(open.start), PAGE_BYTES);
    uintptr_t end = align_down((uintptr_t)summary_at(open.end), PAGE_BYTES);
    if (start < end)
        cl_port_fill_summary((uint8_t *)start, end - start, 0);
}

void cl_summary_set_object(uintptr_t start, size_t size, size_t whole, unsigned guard,
                           bool is_clear)
{
    size_t full = align_down(size, 8);
    if (!is_clear)
        cl_summary_fill(start, full, 0);
    cl_summary_fill(start + full, whole - full, guard);
    if (size % 8)
        *summary_at(start + full) = size % 8;
    if (full && (!is_clear || !*summary_at(start + full - 8)))
        *summary_at(start + full - 8) = SUMMARY_NEAR_EDGE;
}
