/* glibc's own header works on musl, given this. */
#ifndef __attribute_pure__
#define __attribute_pure__ __attribute__((pure))
#endif

#include_next <obstack.h>
