/* The C library's routines for memory, strings, wide strings, numbers and sorting. */
#include "bug.h"

#include <time.h>
#include <wchar.h>

BUG(memcpy_trusts_a_length_field, "overflow")
{
    char *payload = zeroed(20), reply[64];
    memcpy(reply, payload, RIGHT_OR(20, 48));
    USE(reply);
    release(payload);
}

BUG(memset_clears_a_larger_type, "overflow")
{
    int *counts = zeroed(2 * sizeof *counts);
    memset(counts, 0xff, 2 * RIGHT_OR(sizeof(int), sizeof(long)));
    release(counts);
}

BUG(memcmp_reads_past_a_short_header, "overflow")
{
    size_t size = RIGHT_OR(8, 5);
    char *header = memcpy(zeroed(size), "ARCHIVE1", size);
    USE(memcmp(header, OPAQUE("ARCHIVE1"), OPAQUE(8)));
    release(header);
}

BUG(strcpy_has_no_room_for_the_terminator, "overflow")
{
    const char *name = OPAQUE("seventeen letters");
    release(strcpy(zeroed(strlen(name) + RIGHT_OR(1, 0)), name));
}

BUG(strncat_is_given_the_whole_size, "overflow", COMPILER)
{
    char path[12] = "/data/";
    strncat(path, OPAQUE("reports"), RIGHT_OR(sizeof path - strlen(path) - 1, sizeof path));
    USE(path);
}

BUG(strlen_of_an_unterminated_field, "overflow")
{
    char *field = field_of("twelve bytes");
    USE(strlen(field));
    release(field);
}

BUG(strchr_in_a_freed_string, "use-after-free")
{
    char *pair = copy_of("colour=red");
    release_if_buggy(pair);
    USE(strchr(pair, '='));
    release_unless_buggy(pair);
}

BUG(strxfrm_is_promised_too_much, "overflow")
{
    const char *word = OPAQUE("collate");
    size_t length = strxfrm(NULL, word, 0);
    char *key = zeroed(RIGHT_OR(length + 1, length));
    USE(strxfrm(key, word, length + 1));
    release(key);
}

BUG(strtol_of_unterminated_digits, "overflow")
{
    char *digits = field_of("12345");
    USE(strtol(digits, NULL, 10));
    release(digits);
}

BUG(strtoul_stores_its_end_in_a_freed_parser, "use-after-free")
{
    char **position = zeroed(sizeof *position);
    release_if_buggy(position);
    USE(strtoul(OPAQUE("77 rest"), position, 10));
    release_unless_buggy(position);
}

BUG(strtod_of_unterminated_digits, "overflow")
{
    char *digits = field_of("2.625");
    USE(strtod(digits, NULL) > 1);
    release(digits);
}

BUG(atoi_of_a_freed_string, "use-after-free")
{
    char *port = copy_of("8080");
    release_if_buggy(port);
    USE(atoi(port));
    release_unless_buggy(port);
}

static wchar_t *wide_copy_of(const wchar_t *text, size_t count)
{
    return OPAQUE(wmemcpy(zeroed(count * sizeof *text), text, count));
}

BUG(wcslen_of_an_unterminated_field, "overflow")
{
    wchar_t *field = wide_copy_of(L"three", RIGHT_OR(6, 5));
    USE(wcslen(field));
    release(field);
}

BUG(wcscpy_has_one_byte_for_the_terminator, "overflow")
{
    const wchar_t *name = OPAQUE(L"wide");
    release(wcscpy(zeroed(wcslen(name) * sizeof *name + RIGHT_OR(sizeof *name, 1)), name));
}

BUG(wcscat_overfills_a_local_array, "overflow", COMPILER)
{
    wchar_t title[8] = L"Dr ";
    USE(wcscat(title, RIGHT_OR(L"Ames", L"Adams")));
}

BUG(wcscmp_with_a_freed_string, "use-after-free")
{
    wchar_t *key = wide_copy_of(L"key", 4);
    release_if_buggy(key);
    USE(wcscmp(key, OPAQUE(L"key")));
    release_unless_buggy(key);
}

BUG(wmemset_pads_from_the_middle, "overflow", COMPILER)
{
    wchar_t line[10] = L"ab";
    USE(wmemset(line + 2, L' ', RIGHT_OR(COUNT(line) - 2, COUNT(line))));
}

BUG(mbstowcs_has_no_room_for_the_terminator, "overflow")
{
    const char *text = OPAQUE("narrow");
    size_t length = mbstowcs(NULL, text, 0);
    wchar_t *wide = zeroed(RIGHT_OR(length + 1, length) * sizeof *wide);
    USE(mbstowcs(wide, text, length + 1));
    release(wide);
}

BUG(wcstombs_overfills_a_local_array, "overflow", COMPILER)
{
    char narrow[6];
    USE(wcstombs(narrow, OPAQUE(L"too wide"), RIGHT_OR(sizeof narrow, 16)));
}

static int compare_numbers(const void *left, const void *right)
{
    int first = *(const int *)left, second = *(const int *)right;
    return (first > second) - (first < second);
}

/* A record starts with its name. Only the sort itself touches the rest. */
static int compare_names(const void *left, const void *right)
{
    return strncmp(left, right, 4);
}

BUG(qsort_moves_a_record_that_is_cut_short, "overflow")
{
    enum { RECORD = 12, RECORDS = 2 };
    char *records = zeroed(RECORDS * RECORD - RIGHT_OR(0, 4));
    records[0] = 'b';
    records[RECORD] = 'a';
    qsort(records, RECORDS, RECORD, compare_names);
    release(records);
}

BUG(bsearch_is_given_one_too_many, "overflow")
{
    int *sorted = zeroed(6 * sizeof *sorted), wanted = 5;
    USE((int *)bsearch(&wanted, sorted, RIGHT_OR(6, 7), sizeof *sorted, compare_numbers));
    release(sorted);
}

BUG(strftime_is_promised_too_much, "overflow", COMPILER)
{
    struct tm day = {.tm_year = 120, .tm_mon = 1, .tm_mday = 29};
    char date[10];
    USE(strftime(date, RIGHT_OR(sizeof date, 32), "%Y-%m-%d", &day));
}

BUG(strftime_of_a_freed_time, "use-after-free")
{
    struct tm *day = zeroed(sizeof *day);
    char year[32];
    release_if_buggy(day);
    USE(strftime(year, sizeof year, "%Y", day));
    release_unless_buggy(day);
}

BUG(gmtime_r_fills_a_freed_time, "use-after-free")
{
    struct tm *day = zeroed(sizeof *day);
    time_t moment = 86400;
    release_if_buggy(day);
    USE(gmtime_r(&moment, day));
    release_unless_buggy(day);
}

BUG(strtok_goes_on_in_a_freed_line, "use-after-free")
{
    char *line = copy_of("name,size,date");
    USE(strtok(line, ","));
    release_if_buggy(line);
    USE(strtok(NULL, ","));
    release_unless_buggy(line);
}

BUG(strtok_r_goes_on_in_a_freed_line, "use-after-free")
{
    char *line = copy_of("name,size,date"), *place;
    USE(strtok_r(line, ",", &place));
    release_if_buggy(line);
    USE(strtok_r(NULL, ",", &place));
    release_unless_buggy(line);
}
