#include "core/debugmalloc/trace.h"

#include "core/debugmalloc/port.h"
#include "core/debugmalloc/registry.h"

/* The start of a smaller block is found by reading back through the registry. For larger ones that
 * would be slow, so they are listed; if they are too many, the list keeps only the largest. */
enum { STACK_SIZE = 512, LISTED_BLOCKS = 512, FIRST_LARGE_SIZE = 1024 };

static struct {
    uintptr_t lowest;
    uintptr_t span;
    size_t large_size;
    size_t large_count;
    uintptr_t large[LISTED_BLOCKS]; /* in address order */
    size_t depth;
    uintptr_t stack[STACK_SIZE];
    uintptr_t spilled; /* the top of the rest of the stack, which is linked through the tails */
} tracer;

static void list_if_large(uintptr_t block, size_t size)
{
    while (size >= tracer.large_size && tracer.large_count == LISTED_BLOCKS) {
        tracer.large_size *= 2;
        tracer.large_count = 0;
        for (size_t i = 0; i < LISTED_BLOCKS; i++)
            if (size_in(facts_of(tracer.large[i])) >= tracer.large_size)
                tracer.large[tracer.large_count++] = tracer.large[i];
    }
    if (size >= tracer.large_size)
        tracer.large[tracer.large_count++] = block;
}

static bool holds(uintptr_t block, uintptr_t address)
{
    if (!block)
        return false;
    uint64_t facts = facts_of(block);
    return is_sealed(block, facts) && address - block < max_size(size_in(facts), 1);
}

static uintptr_t block_around(uintptr_t address)
{
    if (address - tracer.lowest >= tracer.span)
        return 0;
    size_t low = 0;
    for (size_t high = tracer.large_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (tracer.large[middle] <= address)
            low = middle + 1;
        else
            high = middle;
    }
    if (low && holds(tracer.large[low - 1], address))
        return tracer.large[low - 1];
    uintptr_t block = cl_registry_at_or_before(address, tracer.large_size);
    return holds(block, address) ? block : 0;
}

bool cl_is_inside_block(uintptr_t address)
{
    return block_around(address);
}

void cl_trace_survey(void)
{
    tracer.lowest = cl_registry_after(0);
    tracer.span = tracer.large_count = 0;
    tracer.large_size = FIRST_LARGE_SIZE;
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        size_t size = is_sealed(block, facts_of(block)) ? size_in(facts_of(block)) : 0;
        tracer.span = block + size + 1 - tracer.lowest;
        list_if_large(block, size);
    }
}

/* The tracer's own lists are among the program's variables, and are no roots. */
__attribute__((no_sanitize("address", "thread"))) void
cl_trace_range(uintptr_t start, size_t size, const void *bytes, pointer_visitor *visit)
{
    for (uintptr_t at = align_up(start, sizeof at); at + sizeof at <= start + size;
         at += sizeof at) {
        uintptr_t block = block_around(*(const unaligned_word *)((uintptr_t)bytes + at - start));
        if (block && at - (uintptr_t)&tracer >= sizeof tracer && !(facts_of(block) & BLOCK_FREED))
            visit(block, at);
    }
}

void cl_trace_block(uintptr_t block, pointer_visitor *visit)
{
    for (uintptr_t at = block, end = block + size_in(facts_of(block)); at < end;) {
        size_t size = min_size(end, align_down(at, PAGE_BYTES) + PAGE_BYTES) - at;
        if (size < PAGE_BYTES || cl_port_can_read(at))
            cl_trace_range(at, size, (const void *)at, visit);
        at += size;
    }
}

/* Damage must not be wiped, and the program may have protected the last page of a block that has
 * its pages to itself. */
static bool spill(uintptr_t block)
{
    uint64_t facts = facts_of(block);
    if ((facts & BLOCK_PADDED && !(block % PAGE_BYTES) && size_in(facts) % PAGE_BYTES) ||
        *tail_of(block, facts) != TAIL_PATTERN)
        return false;
    *tail_of(block, facts) = tracer.spilled;
    tracer.spilled = block;
    return true;
}

bool cl_trace_add(uintptr_t block)
{
    if (size_in(facts_of(block)) < sizeof block)
        return true;
    if (tracer.depth < STACK_SIZE) {
        tracer.stack[tracer.depth++] = block;
        return true;
    }
    if (spill(block))
        return true;
    for (size_t i = STACK_SIZE; i--;) {
        if (spill(tracer.stack[i])) {
            tracer.stack[i] = block;
            return true;
        }
    }
    return false;
}

uintptr_t cl_trace_take(void)
{
    uintptr_t block = tracer.spilled;
    if (tracer.depth || !block)
        return tracer.depth ? tracer.stack[--tracer.depth] : 0;
    unaligned_word *tail = tail_of(block, facts_of(block));
    /* A thread that is still running may have written past the end meanwhile. */
    tracer.spilled = registry_has(*tail) ? *tail : 0;
    if (tracer.spilled == *tail)
        *tail = TAIL_PATTERN;
    return block;
}
