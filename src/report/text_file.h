/* Reads text as editors and shells save it. */
#ifndef CL_REPORT_TEXT_FILE_H
#define CL_REPORT_TEXT_FILE_H

#include <stddef.h>
#include <string.h>

/* The file's text, which the caller frees, with UTF-16 and UTF-32 turned into UTF-8, no byte-order
 * mark, "\n" for every kind of line end, and a terminator. Other bytes are left as they are.
 * Returns NULL and sets errno on failure: EFBIG above `limit` bytes, EILSEQ for broken UTF-16. */
char *cl_read_text_file(const char *path, size_t limit, size_t *size);

/* The newline that ends this line, or else the end of the text. A line may hold zero bytes. */
static inline char *line_end(char *line, char *text_end)
{
    char *newline = memchr(line, '\n', (size_t)(text_end - line));
    return newline ? newline : text_end;
}

typedef struct unread_reason {
    char text[80];
} unread_reason;

/* What to say after "cannot read FILE: ", given that errno and that limit. */
unread_reason cl_why_unread(int error, size_t limit);

#endif
