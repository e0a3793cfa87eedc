#include "report/text_file.h"

#include "core/base/bits.h"
#include "report/plain_text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Returns an error number. The buffer never grows past the limit by more than the byte that shows
 * that there is more, or else takes the terminator. */
static int read_all(int descriptor, size_t limit, char **bytes, size_t *size)
{
    struct stat status;
    size_t expected =
        !fstat(descriptor, &status) && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    *size = 0;
    for (size_t capacity = 0; expected <= limit && *size <= limit;) {
        if (*size == capacity) {
            capacity = min_size(max_size(expected, max_size(capacity * 2, PAGE_BYTES)), limit) + 1;
            char *larger = realloc(*bytes, capacity);
            if (!larger)
                return ENOMEM;
            *bytes = larger;
        }
        ssize_t got = read(descriptor, *bytes + *size, capacity - *size);
        if (!got) {
            (*bytes)[*size] = '\0';
            return 0;
        }
        if (got > 0)
            *size += (size_t)got;
        else if (errno != EINTR)
            return errno;
    }
    return EFBIG;
}

static char *read_bytes(const char *path, size_t limit, size_t *size)
{
    char *bytes = NULL;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return NULL;
    int error = read_all(descriptor, limit, &bytes, size);
    close(descriptor);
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
        if (text[at] == '\xef' && !strncmp(text + at + 1, "\xbb\xbf", 2))
            at += 2;
        else if (text[at] != '\r')
            text[kept++] = text[at];
        else if (text[at + 1] != '\n')
            text[kept++] = '\n';
    }
    *size = kept;
    text[kept] = '\0';
    return text;
}

unread_reason cl_why_unread(int error, size_t limit)
{
    unread_reason reason;
    snprintf(reason.text, sizeof reason.text, "%s%s",
             error == EFBIG ? "it is larger than the limit of " : strerror(error),
             error == EFBIG ? cl_size_text(limit).text : "");
    return reason;
}
