#include "report/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char *read_bytes(const char *path, size_t limit, size_t *size)
{
    char piece[65536];
    char *bytes = NULL;
    FILE *in = fopen(path, "rbe");
    FILE *out = in ? open_memstream(&bytes, size) : NULL;
    int error = out ? 0 : errno;
    for (size_t got, total = 0; !error && (got = fread(piece, 1, sizeof piece, in));)
        error = (total += got) > limit ? EFBIG : fwrite(piece, 1, got, out) != got ? ENOMEM : 0;
    if (!error && ferror(in))
        error = errno;
    if (out && fclose(out) && !error)
        error = ENOMEM;
    if (in)
        fclose(in);
    if (!error)
        return bytes;
    free(bytes);
    errno = error;
    return NULL;
}

/* Without a mark, UTF-16 shows in the zero bytes beside the ASCII that our files begin with. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (size < 2 || size % 2)
        return size > 2 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2))
                   ? "UTF-16"
                   : NULL;
    if (size >= 4 && (!memcmp(bytes, "\xff\xfe\0\0", 4) || !memcmp(bytes, "\0\0\xfe\xff", 4)))
        return "UTF-32";
    if (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    return !memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1]) ? "UTF-16BE" : NULL;
}

/* Frees `bytes`. */
static char *to_utf8(char *bytes, size_t *size, const char *encoding)
{
    size_t room = *size * 2;
    char *text = malloc(room + 1);
    char *in = bytes;
    char *out = text;
    iconv_t converter = iconv_open("UTF-8", encoding);
    bool is_open = converter != (iconv_t)-1;
    bool done = text && is_open && iconv(converter, &in, size, &out, &room) != (size_t)-1;
    if (is_open)
        iconv_close(converter);
    free(bytes);
    if (!done) {
        int error = text ? EILSEQ : ENOMEM;
        free(text);
        errno = error;
        return NULL;
    }
    *size = (size_t)(out - text);
    *out = '\0';
    return text;
}

char *cl_read_text_file(const char *path, size_t limit, size_t *size)
{
    char *text = read_bytes(path, limit, size);
    const char *encoding = text ? wide_encoding(text, *size) : NULL;
    if (encoding)
        text = to_utf8(text, size, encoding);
    if (!text)
        return NULL;

    /* Files that were joined have a mark at the start of each part. */
    size_t kept = 0;
    for (size_t at = 0; at < *size; at++) {
        if (!strncmp(text + at, "\xef\xbb\xbf", 3))
            at += 2;
        else if (text[at] != '\r')
            text[kept++] = text[at];
        else if (text[at + 1] != '\n')
            text[kept++] = '\n';
    }
    text[ *size = kept] = '\0';
    return text;
}
