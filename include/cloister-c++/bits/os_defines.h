/* libstdc++ was configured for glibc. The headers in this folder let it compile over musl's. */
#ifndef CLOISTER_CXX_OS_DEFINES_H
#define CLOISTER_CXX_OS_DEFINES_H

/* It must take the choices of a glibc that has threads built in, and no program may see that. */
#pragma push_macro("__GLIBC_PREREQ")
#undef __GLIBC_PREREQ
#define __GLIBC_PREREQ(major, minor) 1
#include_next <bits/os_defines.h>
#pragma pop_macro("__GLIBC_PREREQ")

#undef _GLIBCXX_NO_OBSOLETE_ISINF_ISNAN_DYNAMIC
#define _GLIBCXX_NO_OBSOLETE_ISINF_ISNAN_DYNAMIC 1
#undef _GLIBCXX_GTHREAD_USE_WEAK
#define _GLIBCXX_GTHREAD_USE_WEAK 0

#endif
