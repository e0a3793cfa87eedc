/* How many letters the conversion of a number looks at: its own, and the one that ends it. The text
 * need have no terminator. */
#ifndef CL_PERMCHECK_LIBC_NUMBERS_H
#define CL_PERMCHECK_LIBC_NUMBERS_H

#include "core/permcheck/libc/call.h"

size_t cl_letters_of_integer(letters string, size_t base);
size_t cl_letters_of_real(letters string);

#endif
