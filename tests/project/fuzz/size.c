/* A size or a count on the command line, against a regular expression and wide arithmetic. */
#include "project/fuzz/target.h"
#include "tools/cli/arguments/numbers.h"
#include "tools/cli/common/words.h"

#include <ctype.h>
#include <regex.h>
#include <setjmp.h>

#define REFUSED UINT64_MAX
#define TOO_LARGE (UINT64_C(1) << 62)

static jmp_buf refusal;

void die(const char *format, ...)
{
    (void)format;
    longjmp(refusal, 1);
}

/* Of a count up to `most`, or of a size if that is 0. */
static uint64_t outcome(const char *word, uint64_t most)
{
    if (setjmp(refusal))
        return REFUSED;
    return most ? parse_count("--option", word, most) : parse_size("--option", word);
}

/* Stops growing at TOO_LARGE. */
static uint64_t value_of(const char *digits, size_t count, unsigned radix)
{
    __uint128_t value = 0;
    for (size_t i = 0; i < count && value < TOO_LARGE; i++)
        value = value * radix +
                (unsigned)(isdigit(digits[i]) ? digits[i] - '0' : tolower(digits[i]) - 'a' + 10);
    return value < TOO_LARGE ? (uint64_t)value : TOO_LARGE;
}

/* Doubles a decimal fraction in place, and returns what carries over the point. */
static unsigned doubled(char *digits, size_t count)
{
    unsigned carry = 0;
    while (count--) {
        carry += 2 * (unsigned)(digits[count] - '0');
        digits[count] = (char)('0' + carry % 10);
        carry /= 10;
    }
    return carry;
}

static uint64_t expected_size(char *word)
{
    enum { HEX = 2, WHOLE, FRACTION = 5, LETTER = 7, GROUPS };
    static regex_t form;
    regmatch_t at[GROUPS];
    if (!form.re_nsub)
        REQUIRE(!regcomp(&form, "^(0x([0-9a-f]+)|([0-9]+)(\\.([0-9]+))?) ?(b|([kmgt])(i?b)?)?$",
                         REG_EXTENDED | REG_ICASE));
    if (regexec(&form, word, GROUPS, at, 0))
        return REFUSED;
    regmatch_t whole = at[at[HEX].rm_so < 0 ? WHOLE : HEX];
    uint64_t size = value_of(word + whole.rm_so, (size_t)(whole.rm_eo - whole.rm_so),
                             at[HEX].rm_so < 0 ? 10 : 16);
    size_t places = (size_t)(at[FRACTION].rm_eo - at[FRACTION].rm_so);
    char *fraction = places ? word + at[FRACTION].rm_so : word;
    if (at[LETTER].rm_so < 0 && strspn(fraction, "0") < places)
        return REFUSED;
    size_t power = at[LETTER].rm_so < 0
                       ? 0
                       : strcspn(" kmgt", (char[]){(char)tolower(word[at[LETTER].rm_so]), '\0'});
    for (size_t i = 0; i < 10 * power && size < TOO_LARGE; i++)
        size = 2 * size + doubled(fraction, places);
    return size < TOO_LARGE ? size : REFUSED;
}

static uint64_t expected_count(const char *word, uint64_t most)
{
    size_t digits = strspn(word, "0123456789");
    uint64_t count = value_of(word, digits, 10);
    return !word[digits] && count && count <= most ? count : REFUSED;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *word = as_text(data, size);
    REQUIRE(outcome(word, UINT32_MAX) == expected_count(word, UINT32_MAX));
    uint64_t parsed = outcome(word, 0);
    REQUIRE(parsed == expected_size(word));
    free(word);
    return 0;
}
