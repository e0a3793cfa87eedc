/* libcloister-glibc.a has what libraries that were built for glibc ask of it, and musl lacks.
 * include/cloister-libc/ declares those of its functions that a program may call by name, so that a
 * build system which finds that one links also finds it declared. */
#ifndef CL_ENCLAVE_GLIBC_SUPPLIED_H
#define CL_ENCLAVE_GLIBC_SUPPLIED_H

/* A program's own version wins, and so may a later musl's. */
#define SUPPLIED __attribute__((weak))

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

#endif
