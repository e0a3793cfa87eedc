/* A radix sort of each class's share of a batch. */
#include "core/debugmalloc/spares.h"

#include "core/debugmalloc/port.h"

/* Two digits tell apart the blocks of 128 MiB. */
enum { DIGIT_BITS = 10, DIGITS = 1 << DIGIT_BITS, LOWEST_BIT = 7, FEWEST_WORTH_SORTING = 128 };

typedef struct spare_sorter {
    uint32_t counts_before[SPARE_CLASSES];
    uint16_t places[DIGITS];
    uintptr_t halfway[LARGEST_BATCH];
} spare_sorter;

spare_sorter *cl_make_spare_sorter(void)
{
    return cl_port_metadata(sizeof(spare_sorter), false);
}

void cl_spares_begin_batch(spares *s)
{
    for (size_t i = 0; i < SPARE_CLASSES; i++)
        s->sorter->counts_before[i] = s->stacks[i].count;
}

/* Downwards, since the last of a stack is taken first. */
static inline size_t digit_of(uintptr_t block, unsigned shift)
{
    return (~block >> shift) % DIGITS;
}

static void sort_by_digit(uint16_t *places, uintptr_t *to, const uintptr_t *from, size_t count,
                          unsigned shift)
{
    memset(places, 0, DIGITS * sizeof *places);
    for (size_t i = 0; i < count; i++)
        places[digit_of(from[i], shift)]++;
    for (size_t digit = 0, total = 0; digit < DIGITS; digit++) {
        size_t alike = places[digit];
        places[digit] = (uint16_t)total;
        total += alike;
    }
    for (size_t i = 0; i < count; i++)
        to[places[digit_of(from[i], shift)]++] = from[i];
}

void cl_spares_sort_batch(spares *s)
{
    spare_sorter *sorter = s->sorter;
    for (size_t i = 0; i < SPARE_CLASSES; i++) {
        const spare_stack *stack = &s->stacks[i];
        if (stack->count < sorter->counts_before[i] + FEWEST_WORTH_SORTING)
            continue;
        size_t count = min_size(stack->count - sorter->counts_before[i], LARGEST_BATCH);
        uintptr_t *newest = stack->blocks + stack->count - count;
        sort_by_digit(sorter->places, sorter->halfway, newest, count, LOWEST_BIT);
        sort_by_digit(sorter->places, newest, sorter->halfway, count, LOWEST_BIT + DIGIT_BITS);
    }
}
