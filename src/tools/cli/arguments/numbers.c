#include "tools/cli/arguments/numbers.h"

#include "tools/cli/common/messages.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The unit as a shift, or -1. */
static int unit_shift(const char *unit)
{
    static const char letters[] = "kmgt";
    if (!*unit || !strcasecmp(unit, "b"))
        return 0;
    const char *letter = strchr(letters, tolower((unsigned char)*unit));
    if (!letter || (unit[1] && strcasecmp(unit + 1, "b") != 0 && strcasecmp(unit + 1, "ib") != 0))
        return -1;
    return (int)(letter - letters + 1) * 10;
}

/* A decimal fraction of 2^shift, rounded down. Going from the last digit keeps it exact. */
static uint64_t part_of_unit(const char *digits, size_t count, int shift)
{
    uint64_t part = 0;
    while (count--)
        part = (part + ((uint64_t)(digits[count] - '0') << shift)) / 10;
    return part;
}

uint64_t parse_size(const char *option, const char *text)
{
    bool is_hex = !strncasecmp(text, "0x", 2);
    char *rest;
    errno = 0;
    uint64_t whole = strtoull(text, &rest, is_hex ? 16 : 10);
    size_t places = !is_hex && *rest == '.' ? strspn(rest + 1, "0123456789") : 0;
    const char *fraction = places ? rest + 1 : "";
    rest += places ? places + 1 : 0;
    int shift = unit_shift(rest + (*rest == ' '));
    if (!isdigit((unsigned char)*text) || shift < 0 || (!shift && strspn(fraction, "0") < places))
        die("%s %s is not a size: write it like 4096, 0x1000, 64k, 64M or 1GiB", option, text);
    if (errno || whole >= (UINT64_C(1) << 62) >> shift)
        die("%s %s is too large", option, text);

    return (whole << shift) + part_of_unit(fraction, places, shift);
}

uint64_t parse_count(const char *option, const char *text, uint64_t most)
{
    char *rest;
    uint64_t count = strtoull(text, &rest, 10);
    if (!isdigit((unsigned char)*text) || *rest || !count)
        die("%s %s is not a whole number above 0", option, text);
    if (count > most)
        die("%s %s is too many: the limit is %" PRIu64, option, text, most);
    return count;
}
