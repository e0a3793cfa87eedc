/* What Cloister adds to the header of musl that has this name. */
#include_next <stdio.h>

#ifndef CLOISTER_LIBC_STDIO_H
#define CLOISTER_LIBC_STDIO_H

#ifdef _GNU_SOURCE
#ifndef RENAME_NOREPLACE
#define RENAME_NOREPLACE (1 << 0)
#define RENAME_EXCHANGE (1 << 1)
#define RENAME_WHITEOUT (1 << 2)
#endif

#ifdef __cplusplus
extern "C" {
#endif

int renameat2(int, const char *, int, const char *, unsigned);

struct obstack;
int obstack_printf(struct obstack *, const char *, ...);
int obstack_vprintf(struct obstack *, const char *, va_list);

#ifdef __cplusplus
}
#endif
#endif

#endif
