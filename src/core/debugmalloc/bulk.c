#include "core/debugmalloc/bulk.h"

#include "core/base/memcheck.h"

atomic_bool cl_is_under_memcheck;

static uintptr_t fill(uintptr_t thread, uintptr_t start, uint64_t word, size_t size)
{
    size_t done = 0;
    for (; size - done >= sizeof word; done += sizeof word)
        *(volatile unaligned_word *)(start + done) = word;
    for (; done < size; done++)
        *(volatile uint8_t *)(start + done) = (uint8_t)word;
    return thread;
}

static uintptr_t holds(uintptr_t thread, uintptr_t start, uint64_t word, size_t size)
{
    (void)thread;
    uint64_t changed = 0;
    for (size_t done = 0; done < size; done += sizeof word)
        changed |= *(const unaligned_word *)(start + done) ^ word;
    return !changed;
}

/* A page that comes on demand is brought in first. */
static bool work_on(native_work *work, uintptr_t start, uint64_t word, size_t size)
{
    for (uintptr_t at = start; at < start + size; at = align_down(at, PAGE_BYTES) + PAGE_BYTES)
        *(volatile uint8_t *)at = *(volatile uint8_t *)at;
    uintptr_t result = call_natively(work, start, word, size);
    return result == ALREADY_NATIVE ? work(0, start, word, size) : result;
}

void cl_fill_natively(uintptr_t start, uint8_t byte, size_t size)
{
    CLOISTER_WRITTEN(start, size);
    work_on(fill, start, UINT64_C(0x0101010101010101) * byte, size);
}

bool cl_holds_natively(uintptr_t start, uint64_t word, size_t size)
{
    return work_on(holds, start, word, size);
}
