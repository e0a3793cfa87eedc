/* Valgrind sends calls of a function to a wrapper of ours, which it finds by the wrapper's name.
 * So nothing that is checked has to be compiled or linked for it.
 *
 * A wrapper may run inside an enclave, on a small stack and with a foreign thread pointer. It and
 * all that it calls use no thread-local variable, and of the C library only mem*. */
#ifndef CL_MEMCHECK_WRAP_H
#define CL_MEMCHECK_WRAP_H

#include "core/base/range.h"

#include <valgrind.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

typedef unsigned long word;

/* An enclave's functions have this before their names, which keeps them apart from the host's. */
#define ENCLAVE_PREFIX "cl_inside_"

#define WRAPPER(type, library, name) \
    __attribute__((visibility("default"))) type I_WRAP_SONAME_FNNAME_ZU(library, name)
#define ANY_IN_ENCLAVE(type, name) WRAPPER(type, Za, cl_inside_##name)
#define IN_ENCLAVE(name) ANY_IN_ENCLAVE(word, name)
#define IN_HOST(name) WRAPPER(word, Za, name)
#define IN_GLIBC(name) WRAPPER(word, libcZdsoZa, name)
#define IN_LIBPTHREAD(name) WRAPPER(word, libpthreadZdsoZa, name)

/* This must come before anything else that may be wrapped is called. */
static inline __attribute__((always_inline)) OrigFn wrapped_function(void)
{
    OrigFn function;
    VALGRIND_GET_ORIG_FN(function);
    return function;
}

static inline __attribute__((always_inline)) word call_wrapped(OrigFn function, word a, word b,
                                                               word c, word d, word e, word f)
{
    word result;
    CALL_FN_W_6W(result, function, a, b, c, d, e, f);
    return result;
}

#endif
