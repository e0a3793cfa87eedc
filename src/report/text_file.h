/* Reads text as editors and shells save it. */
#ifndef CL_REPORT_TEXT_FILE_H
#define CL_REPORT_TEXT_FILE_H

#include <stddef.h>

/* The file's text, which the caller frees, with UTF-16 and UTF-32 turned into UTF-8, no byte-order
 * mark, "\n" for every kind of line end, and a terminator. Other bytes are left as they are.
 * Returns NULL and sets errno on failure: EFBIG above `limit` bytes, EILSEQ for broken UTF-16. */
char *cl_read_text_file(const char *path, size_t limit, size_t *size);

#endif
