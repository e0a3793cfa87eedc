/* musl has no header of this name, and glibc's works only with the rest of glibc. These are the
 * macros that other libraries' headers take from it. */
#ifndef CLOISTER_LIBC_SYS_CDEFS_H
#define CLOISTER_LIBC_SYS_CDEFS_H

#ifdef __cplusplus
#define __BEGIN_DECLS extern "C" {
#define __END_DECLS }
#else
#define __BEGIN_DECLS
#define __END_DECLS
#endif

#define __P(parameters) parameters
#define __CONCAT(first, second) first##second
#define __STRING(word) #word

#define __THROW
#define __THROWNL
#define __wur __attribute__((__warn_unused_result__))
#define __nonnull(positions) __attribute__((__nonnull__ positions))
#define __attribute_const__ __attribute__((__const__))
#define __attribute_malloc__ __attribute__((__malloc__))
#define __attribute_pure__ __attribute__((__pure__))

#endif
