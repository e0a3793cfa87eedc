/* Accesses outside a heap block. */
#include "bug.h"

typedef struct account {
    char owner[96];
    int balance;
} account;

typedef struct page {
    int number;
    char text[992];
    int checksum;
} page;

BUG(terminator_has_no_room, "overflow")
{
    size_t length = OPAQUE(13);
    char *rule = zeroed(RIGHT_OR(length + 1, length));
    memset(rule, '-', length);
    rule[length] = 0;
    release(rule);
}

BUG(sum_includes_the_bound, "overflow")
{
    int *marks = zeroed(10 * sizeof *marks), sum = 0;
    for (int i = 0, last = RIGHT_OR(9, 10); i <= last; i++)
        sum += marks[i];
    USE(sum);
    release(marks);
}

BUG(size_of_the_pointer_is_allocated, "overflow")
{
    struct span {
        long start, end;
    } *span = zeroed(RIGHT_OR(sizeof *span, sizeof(void *)));
    span->end = 7;
    release(span);
}

BUG(word_is_read_across_the_end, "overflow")
{
    char *packet = zeroed(22);
    uint32_t trailer;
    memcpy(&trailer, packet + RIGHT_OR(18, 20), sizeof trailer);
    USE(trailer);
    release(packet);
}

BUG(flexible_array_omits_its_header, "overflow")
{
    struct list {
        int count, items[];
    } *list = zeroed(RIGHT_OR(sizeof *list, 0) + 6 * sizeof(int));
    list->count = OPAQUE(6);
    list->items[list->count - 1] = 1;
    release(list);
}

BUG(read_one_past_100_byte_structures, "overflow")
{
    account *accounts = zeroed(8 * sizeof *accounts);
    char *neighbour = zeroed(8 * sizeof *accounts);
    USE(accounts[RIGHT_OR(7, 8)].balance);
    release(neighbour);
    release(accounts);
}

BUG(write_one_past_100_byte_structures, "overflow")
{
    account *accounts = zeroed(20 * sizeof *accounts);
    accounts[RIGHT_OR(19, 20)].balance = 50;
    release(accounts);
}

BUG(read_one_past_1000_byte_structures, "overflow")
{
    page *pages = zeroed(10 * sizeof *pages);
    USE(pages[RIGHT_OR(9, 10)].checksum);
    release(pages);
}

BUG(write_one_past_1000_byte_structures, "overflow")
{
    page *pages = zeroed(100 * sizeof *pages);
    char *neighbour = zeroed(100 * sizeof *pages);
    pages[RIGHT_OR(99, 100)].checksum = 1;
    release(neighbour);
    release(pages);
}

BUG(row_and_column_are_swapped, "overflow")
{
    enum { ROWS = 8, COLUMNS = 100 };
    int *grid = zeroed(sizeof(int[ROWS][COLUMNS])), row = 3, column = 40;
    USE(grid[RIGHT_OR(row * COLUMNS + column, column * COLUMNS + row)]);
    release(grid);
}

BUG(byte_offset_is_used_as_an_index, "overflow")
{
    long *samples = zeroed(500 * sizeof *samples);
    size_t offset = 450 * sizeof *samples;
    USE(samples[RIGHT_OR(offset / sizeof *samples, offset)]);
    release(samples);
}

BUG(write_past_a_megabyte, "overflow")
{
    size_t size = (size_t)1 << 20;
    char *image = zeroed(size);
    image[RIGHT_OR(size - 1, size)] = 1;
    release(image);
}

BUG(old_length_is_used_after_shrinking, "overflow")
{
    int *queue = realloc(zeroed(64 * sizeof *queue), OPAQUE(60 * sizeof *queue));
    REQUIRE(queue);
    USE(queue[RIGHT_OR(60, 64) - 1]);
    release(queue);
}

BUG(write_past_an_aligned_block, "overflow")
{
    float *lanes = aligned_alloc(64, OPAQUE(32 * sizeof *lanes));
    REQUIRE(lanes);
    lanes[RIGHT_OR(31, 32)] = 1;
    release(lanes);
}

BUG(last_letter_of_an_empty_line, "underflow")
{
    char *line = copy_of(RIGHT_OR("yes\n", ""));
    USE(line[strlen(line) - 1] == '\n');
    release(line);
}

BUG(failed_search_is_used_as_an_index, "underflow")
{
    long *totals = zeroed(12 * sizeof *totals);
    totals[RIGHT_OR(0, -1)] = 3;
    release(totals);
}

BUG(read_one_before_100_byte_structures, "underflow")
{
    char *neighbour = zeroed(20 * sizeof(account));
    account *accounts = zeroed(20 * sizeof *accounts);
    USE(accounts[RIGHT_OR(1, 0) - 1].owner[0]);
    release(accounts);
    release(neighbour);
}

BUG(read_one_before_1000_byte_structures, "underflow")
{
    page *pages = zeroed(100 * sizeof *pages);
    USE(pages[RIGHT_OR(1, 0) - 1].number);
    release(pages);
}
