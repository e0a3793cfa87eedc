/* Copies whose source and destination overlap. Each copies downwards, and so comes to an end. */
#include "bug.h"

#include <wchar.h>

BUG(memcpy_removes_the_first_element, "overlap")
{
    int *queue = zeroed(20 * sizeof *queue);
    size_t size = OPAQUE(19 * sizeof *queue);
    if (buggy)
        memcpy(queue, queue + 1, size);
    else
        memmove(queue, queue + 1, size);
    release(queue);
}

BUG(memcpy_compacts_a_local_buffer, "overlap")
{
    char input[64] = "";
    size_t consumed = RIGHT_OR(32, 31);
    memcpy(input, input + consumed, sizeof input - consumed);
    USE(input);
}

BUG(strcpy_strips_a_prefix, "overlap")
{
    char *path = copy_of("./notes/today"), *rest = OPAQUE(path + 2);
    if (buggy)
        strcpy(path, rest);
    else
        memmove(path, rest, strlen(rest) + 1);
    release(path);
}

BUG(strncpy_shifts_a_field, "overlap")
{
    char *record = copy_of("0000012345678901");
    strncpy(record, OPAQUE(record + 5), RIGHT_OR(5, 10));
    release(record);
}

/* Two words, split in place. The second starts at `gap`. */
static char *split_line(size_t gap)
{
    char *line = zeroed(64);
    memcpy(line, "key", 4);
    memcpy(line + gap, "long value", 11);
    return OPAQUE(line);
}

BUG(strcat_joins_words_in_place, "overlap")
{
    size_t gap = RIGHT_OR(32, 4);
    char *line = split_line(gap);
    strcat(line, OPAQUE(line + gap));
    release(line);
}

BUG(strncat_joins_words_in_place, "overlap")
{
    size_t gap = RIGHT_OR(32, 4);
    char *line = split_line(gap);
    strncat(line, OPAQUE(line + gap), OPAQUE(8));
    release(line);
}

static wchar_t *wide_line(void)
{
    return OPAQUE(wcscpy(zeroed(40 * sizeof(wchar_t)), L"  two blanks"));
}

BUG(wmemcpy_deletes_a_letter, "overlap")
{
    wchar_t *line = wide_line();
    (buggy ? wmemcpy : wmemmove)(line, line + 1, OPAQUE(12));
    release(line);
}

BUG(wcscpy_strips_blanks, "overlap")
{
    wchar_t *line = wide_line();
    wcscpy(line + RIGHT_OR(20, 0), OPAQUE(line + 2));
    release(line);
}

BUG(wcsncpy_strips_blanks, "overlap")
{
    wchar_t *line = wide_line();
    wcsncpy(line + RIGHT_OR(20, 0), OPAQUE(line + 2), OPAQUE(8));
    release(line);
}
