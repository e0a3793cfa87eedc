/* How many findings there are: two for two bugs that meet in one routine, and one for a bug that
 * strikes many times. */
#include "bug.h"

static NOINLINE void set_cell(int *cells, int index)
{
    OPAQUE(cells)[index] = 1;
}

static NOINLINE void mark_row(void)
{
    int *row = zeroed(10 * sizeof *row);
    set_cell(row, RIGHT_OR(9, 10));
    release(row);
}

static NOINLINE void mark_column(void)
{
    int *column = zeroed(14 * sizeof *column);
    set_cell(column, RIGHT_OR(13, 14));
    release(column);
}

BUG(two_functions_misuse_one_setter, "overflow, overflow")
{
    mark_row();
    mark_column();
}

BUG(two_lines_misuse_one_setter, "overflow, overflow", COMPILER)
{
    int widths[3] = {0}, heights[5] = {0};
    set_cell(widths, RIGHT_OR(2, 3));
    set_cell(heights, RIGHT_OR(4, 5));
    USE(widths[0] + heights[0]);
}

static NOINLINE int first_letter(const char *text)
{
    return *OPAQUE(text);
}

BUG(two_freed_strings_reach_one_getter, "use-after-free, use-after-free")
{
    char *given = copy_of("Ada"), *family = copy_of("King");
    release_if_buggy(given);
    USE(first_letter(given));
    release_if_buggy(family);
    USE(first_letter(family));
    release_unless_buggy(given);
    release_unless_buggy(family);
}

BUG(one_getter_meets_two_kinds_of_bug, "overflow, use-after-free")
{
    char *word = copy_of("seven");
    USE(first_letter(word + RIGHT_OR(5, 6)));
    release_if_buggy(word);
    USE(first_letter(word));
    release_unless_buggy(word);
}

BUG(two_lines_misuse_memcpy, "overflow, overflow")
{
    char *head = zeroed(10), *body = zeroed(20), message[64];
    memcpy(message, head, RIGHT_OR(10, 12));
    memcpy(message + 12, body, RIGHT_OR(20, 24));
    USE(message);
    release(head);
    release(body);
}

static NOINLINE void set_name(char *field, const char *name)
{
    USE(strcpy(field, OPAQUE(name)));
}

BUG(two_lines_misuse_one_wrapper_of_strcpy, "overflow, overflow")
{
    char *town = zeroed(6), *street = zeroed(10);
    set_name(town, RIGHT_OR("Leeds", "London"));
    set_name(street, RIGHT_OR("Mill Lane", "Water Lane"));
    release(town);
    release(street);
}

BUG(one_line_misuses_a_setter_many_times, "overflow")
{
    for (int left = OPAQUE(300); left > 0; left--)
        mark_row();
}

BUG(loop_runs_four_past_the_end, "overflow")
{
    int *marks = zeroed(10 * sizeof *marks);
    for (int i = 0; i < RIGHT_OR(10, 14); i++)
        USE(marks[i]);
    release(marks);
}

BUG(counter_past_the_end_is_incremented, "overflow")
{
    int *counts = zeroed(10 * sizeof *counts);
    counts[RIGHT_OR(9, 10)]++;
    release(counts);
}

static NOINLINE int weigh(const int *weights, int depth)
{
    int own = weights[RIGHT_OR(3, 4)];
    return depth ? OPAQUE(own + weigh(weights, depth - 1)) : own;
}

BUG(recursion_repeats_one_bug_at_every_depth, "overflow")
{
    int *weights = zeroed(4 * sizeof *weights);
    USE(weigh(weights, OPAQUE(12)));
    release(weights);
}
