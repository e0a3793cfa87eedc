/* glibc's error messages, which musl lacks. */
#ifndef CLOISTER_LIBC_ERROR_H
#define CLOISTER_LIBC_ERROR_H

#ifdef __cplusplus
extern "C" {
#endif

extern unsigned error_message_count;
extern int error_one_per_line;
extern void (*error_print_progname)(void);

__attribute__((format(printf, 3, 4))) void error(int, int, const char *, ...);
__attribute__((format(printf, 5, 6))) void error_at_line(int, int, const char *, unsigned,
                                                         const char *, ...);

#ifdef __cplusplus
}
#endif

#endif
