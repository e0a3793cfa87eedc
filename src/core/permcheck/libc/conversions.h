/* Between multibyte strings and wide ones. */
#ifndef CL_PERMCHECK_LIBC_CONVERSIONS_H
#define CL_PERMCHECK_LIBC_CONVERSIONS_H

#include "core/permcheck/libc/call.h"

/* How many letters of a wide string are read to fill `room` bytes with UTF-8. An encoding with one
 * byte for each letter reads no fewer. */
size_t cl_wide_letters_within(word text, size_t room);

/* After a call that has succeeded. `source` is where the source began. */
void cl_check_converted(const routine_call *call, const memory_rule *r, word source);

#endif
