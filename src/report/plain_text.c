#include "report/plain_text.h"

#include <inttypes.h>

size_text cl_size_text(uint64_t bytes)
{
    static const char *const units[] = {"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    size_text result;
    if (bytes < 1024) {
        snprintf(result.text, sizeof result.text, "%" PRIu64 " byte%s", bytes,
                 bytes == 1 ? "" : "s");
        return result;
    }
    unsigned unit = (63 - (unsigned)__builtin_clzll(bytes)) / 10;
    uint64_t scale = UINT64_C(1) << unit * 10;
    snprintf(result.text, sizeof result.text, "%.*f %s", bytes % scale != 0,
             (double)bytes / (double)scale, units[unit - 1]);
    return result;
}

void cl_print_plain(FILE *stream, const char *string)
{
    for (const unsigned char *at = (const unsigned char *)string; at && *at; at++) {
        if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) /* the C1 controls, in UTF-8 */
            fprintf(stream, "\\x%02x", *++at);
        else if (*at < ' ' || *at == 0x7f)
            fprintf(stream, "\\x%02x", *at);
        else
            fputc(*at, stream);
    }
}
