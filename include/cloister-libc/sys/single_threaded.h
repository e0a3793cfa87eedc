/* glibc's header, which musl lacks. */
#ifndef CLOISTER_LIBC_SYS_SINGLE_THREADED_H
#define CLOISTER_LIBC_SYS_SINGLE_THREADED_H

#ifdef __cplusplus
extern "C" {
#endif

/* Not 0 until a second thread may exist. In an enclave that offers calls, that is from the start.
 */
extern char __libc_single_threaded;

#ifdef __cplusplus
}
#endif

#endif
