#include "core/debugmalloc/sparse_fill.h"

#include "core/debugmalloc/port.h"

/* The whole pages that may be left unfilled. What lies around them always is filled. */
static address_range middle_of(uintptr_t block, size_t size)
{
    if (size < SPARSE_BLOCK || !cl_port_has_lazy_pages())
        return (address_range){block, block};
    return (address_range){align_up(block + PAGE_BYTES, PAGE_BYTES),
                           align_down(block + size - PAGE_BYTES, PAGE_BYTES)};
}

static bool page_holds_only(uintptr_t page, uint64_t word)
{
    for (uintptr_t at = page; at < page + PAGE_BYTES; at += SMALL_BLOCK) {
        wide_word changed = visit_small(at, SMALL_BLOCK, word, false);
        if (changed[0] | changed[1])
            return false;
    }
    return true;
}

static bool page_is_untouched(uintptr_t page)
{
    return page_holds_only(page, *(const uint8_t *)page ? FREED_WORD : 0);
}

void cl_sparse_fill(uintptr_t block, size_t size)
{
    address_range middle = middle_of(block, size);
    uintptr_t unfilled = block;
    for (uintptr_t page = middle.start; page < middle.end; page += PAGE_BYTES) {
        if (page_holds_only(page, 0)) {
            memset((void *)unfilled, FREED_BYTE, page - unfilled);
            unfilled = page + PAGE_BYTES;
        }
    }
    fill_block(unfilled, block + size - unfilled, FREED_BYTE);
}

bool cl_sparse_is_untouched(uintptr_t block, size_t size)
{
    address_range middle = middle_of(block, size);
    for (uintptr_t page = middle.start; page < middle.end; page += PAGE_BYTES)
        if (!page_is_untouched(page))
            return false;
    for (uintptr_t at = block; at < middle.start; at += sizeof(uint64_t))
        if (*(const unaligned_word *)at != FREED_WORD)
            return false;
    return is_untouched(middle.end, block + size - middle.end);
}

/* What a page of the middle held before it was written to, going by what is left. */
static uint8_t former_byte(const uint8_t *page)
{
    ptrdiff_t lead = 0;
    for (size_t i = 0; i < PAGE_BYTES; i++)
        lead += (page[i] == FREED_BYTE) - (page[i] == 0);
    return lead > 0 ? FREED_BYTE : 0;
}

ptrdiff_t cl_first_written_byte(uintptr_t block, size_t size)
{
    address_range middle = middle_of(block, size);
    uint8_t expected = FREED_BYTE;
    for (uintptr_t at = block; at < block + total_size(size, 0); at++) {
        if (at % PAGE_BYTES == 0)
            expected = range_holds(middle, at, 1) ? former_byte((const uint8_t *)at) : FREED_BYTE;
        if (*(const uint8_t *)at != expected)
            return (ptrdiff_t)(at - block);
    }
    return -1;
}
