#include "core/permcheck/libc/numbers.h"

enum { HIGHEST_BASE = 36 };

static uint32_t lower_case_at(letters string, size_t at)
{
    uint32_t letter = letter_at(string, at);
    return letter - 'A' < 26 ? letter | 0x20 : letter;
}

static size_t skip_digits(letters string, size_t at, size_t base)
{
    for (;; at++) {
        uint32_t letter = lower_case_at(string, at);
        size_t value = letter - '0' < 10   ? letter - '0'
                       : letter - 'a' < 26 ? letter - 'a' + 10
                                           : HIGHEST_BASE;
        if (value >= base)
            return at;
    }
}

static size_t skip_sign(letters string, size_t at)
{
    return at + (letter_at(string, at) == '+' || letter_at(string, at) == '-');
}

static size_t skip_blanks_and_sign(letters string)
{
    size_t at = 0;
    while (letter_at(string, at) == ' ' || letter_at(string, at) - '\t' <= '\r' - '\t')
        at++;
    return skip_sign(string, at);
}

/* As much of `wanted` as is there. */
static size_t skip_word(letters string, size_t at, const char *wanted)
{
    while (*wanted && lower_case_at(string, at) == (uint32_t)*wanted++)
        at++;
    return at;
}

size_t cl_letters_of_integer(letters string, size_t base)
{
    if (base == 1 || base > HIGHEST_BASE)
        return 0;
    size_t at = skip_blanks_and_sign(string);
    size_t prefix = skip_word(string, at, "0x") - at;
    if (prefix == 2 && (!base || base == 16))
        return skip_digits(string, at + 2, 16) + 1;
    return skip_digits(string, at, base ? base : prefix ? 8 : 10) + 1;
}

size_t cl_letters_of_real(letters string)
{
    size_t start = skip_blanks_and_sign(string);
    size_t at = skip_word(string, start, "infinity");
    if (at > start)
        return min_size(at + 1, start + sizeof "infinity" - 1);
    if ((at = skip_word(string, start, "nan")) > start)
        return at + 1;

    bool is_hex = skip_word(string, start, "0x") == start + 2;
    size_t first = is_hex ? start + 2 : start;
    at = skip_digits(string, first, is_hex ? 16 : 10);
    bool has_point = letter_at(string, at) == '.';
    if (has_point)
        at = skip_digits(string, at + 1, is_hex ? 16 : 10);
    if (at > first + has_point && lower_case_at(string, at) == (is_hex ? 'p' : 'e'))
        at = skip_digits(string, skip_sign(string, at + 1), 10);
    return at + 1;
}
