/* Noting a mark in the summary, against its rules applied to one code at a time. */
#include "core/permcheck/summary.h"
#include "support/unit.h"

#include <string.h>

enum { MOST_CODES = 5, WITH_NEIGHBOURS = MOST_CODES + 2 };

static const uint8_t kinds[] = {0,
                                SUMMARY_NEAR_EDGE,
                                3,
                                SUMMARY_ASK_MAPS,
                                SUMMARY_ASK_MAPS + 3,
                                SUMMARY_METADATA,
                                SUMMARY_HEAP_GUARD};

static uint8_t open_before(uint8_t next)
{
    return next == 0 || next == SUMMARY_NEAR_EDGE ? 0 : SUMMARY_NEAR_EDGE;
}

/* The marked codes begin at 1. */
static void note_by_the_rules(uint8_t *codes, size_t count, uint8_t code)
{
    for (size_t i = count; i; i--) {
        if (codes[i] >= SUMMARY_FIRST_GUARD)
            continue;
        if (codes[i] % 8)
            codes[i] = (uint8_t)(codes[i] % 8 + (code ? SUMMARY_ASK_MAPS : 0));
        else
            codes[i] = code ? code : open_before(codes[i + 1]);
    }
    if (!open_before(codes[0]))
        codes[0] = open_before(codes[1]);
}

/* `number` spells the codes that are there at first. Returns false once it is too large for that.
 */
static bool compare_one(size_t number, size_t count, uint8_t code)
{
    uint8_t noted[WITH_NEIGHBOURS] = {0};
    uint8_t expected[WITH_NEIGHBOURS];
    for (size_t i = 0; i < count + 2; i++, number /= sizeof kinds)
        noted[i] = kinds[number % sizeof kinds];
    memcpy(expected, noted, sizeof noted);
    note_by_the_rules(expected, count, code);
    summary_note(noted + 1, count, code);
    assert_memory_equal(noted, expected, sizeof noted);
    return !number;
}

TEST(a_mark_keeps_guards_and_mends_both_edges)
{
    static const uint8_t marks[] = {0, SUMMARY_ASK_MAPS, SUMMARY_METADATA};
    for (size_t mark = 0; mark < sizeof marks; mark++)
        for (size_t count = 1; count <= MOST_CODES; count++)
            for (size_t number = 0; compare_one(number, count, marks[mark]);)
                number++;
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_mark_keeps_guards_and_mends_both_edges)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
