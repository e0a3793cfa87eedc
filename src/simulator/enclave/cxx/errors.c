/* A recent libstdc++ calls GNU's strerror_r, which returns the text. The program was compiled for
 * musl's, which has the same name and returns a number. The linker sends both calls here. */
#include "core/base/bits.h"
#include "simulator/enclave/cxx/wrapper.h"
#include "simulator/enclave/runtime/checked.h"

#include <string.h>

/* From sections.ld. */
INTERNAL extern const char cl_cxx_error_code[], cl_cxx_error_code_end[];

int __real_strerror_r(int number, char *room, size_t size);
MAY_BE_CHECKED(strerror_r);
WRAPPER intptr_t __wrap_strerror_r(int number, char *room, size_t size);

/* The link asks for this file by this name, since a stand-in has the wrapper's. */
INTERNAL bool cl_wants_error_text(uintptr_t caller);

bool cl_wants_error_text(uintptr_t caller)
{
    return caller > (uintptr_t)cl_cxx_error_code && caller < (uintptr_t)cl_cxx_error_code_end;
}

intptr_t __wrap_strerror_r(int number, char *room, size_t size)
{
    if (cl_wants_error_text((uintptr_t)__builtin_return_address(0)))
        return (intptr_t)strerror(number);
    return CHECKED(strerror_r)(number, room, size);
}
