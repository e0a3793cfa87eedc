/* A radix sort of each class's share of a batch. */
#include "core/debugmalloc/spares.h"

#include "core/debugmalloc/port.h"

/* Two digits tell apart the blocks of 128 MiB. */
enum { DIGIT_BITS = 10, DIGITS = 1 << DIGIT_BITS, LOWEST_BIT = 7, FEWEST_WORTH_SORTING = 128 };

typedef struct spare_sorter {
    size_t unsorted; /* of all classes */
    uint16_t places[DIGITS];
    uintptr_t halfway[LARGEST_BATCH];
} spare_sorter;

spare_sorter *cl_make_spare_sorter(void)
{
    return cl_port_metadata(sizeof(spare_sorter), false);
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

void cl_spares_end_batch(spares *s, size_t count)
{
    spare_sorter *sorter = s->sorter;
    sorter->unsorted += count;
    if (sorter->unsorted < FEWEST_WORTH_SORTING)
        return;
    sorter->unsorted = 0;
    for (spare_stack *stack = s->stacks; stack < s->stacks + SPARE_CLASSES; stack++) {
        size_t some = min_size(min_size(stack->unsorted, stack->count), LARGEST_BATCH);
        stack->unsorted = 0;
        if (some < FEWEST_WORTH_SORTING)
            continue;
        uintptr_t *newest = stack->blocks + stack->count - some;
        sort_by_digit(sorter->places, sorter->halfway, newest, some, LOWEST_BIT);
        sort_by_digit(sorter->places, newest, sorter->halfway, some, LOWEST_BIT + DIGIT_BITS);
    }
}
